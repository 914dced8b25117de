import { CallbackQueue } from '../callbacks/callback-queue.js';
import { Outbox } from '../channels/outbox.js';
import { Clock } from '../path/clock.js';
import { Counters } from './counters.js';
import type { Settings } from './settings.js';

/** What both directions of an endpoint share, and what outlasts a `reset`. */
export class Context {
  readonly clock = new Clock();
  readonly counters = new Counters();
  readonly callbacks: CallbackQueue;
  readonly outbox: Outbox;

  constructor(readonly settings: Settings) {
    this.callbacks = new CallbackQueue(settings);
    this.outbox = new Outbox(settings, this.callbacks);
  }
}
