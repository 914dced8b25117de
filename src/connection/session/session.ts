import { onPeerHeard } from '../../endpoint/internal.js';
import { DEFAULT_MTU } from '../../endpoint/settings.js';
import type { DisconnectReason } from '../common/reasons.js';
import { noRejections, type Rejection } from '../common/rejections.js';
import type { Runtime } from '../common/runtime.js';
import type { Envelope } from '../security/envelope.js';
import { CONTROL_HEADER_BYTES, ControlKind, decodeControl, encodeControl, type Control } from '../wire/control.js';
import type { DatagramType } from '../wire/datagrams.js';
import { cutIntoPieces } from '../wire/pieces.js';
import { Leaving, type Leaver } from './leaving.js';
import { PeerClock } from './peer-clock.js';
import { Phase } from './phase.js';
import type { EndpointOwner, SessionEndpoint } from './session-endpoint.js';
import type { Settings } from './settings.js';
import { StallWatch, type Watched } from './stall-watch.js';
import type { ConnectionState } from './types.js';
import { Watchdog } from './watchdog.js';

/** How soon to ask `canTransmit` again. */
const BLOCKED_RETRY_MS = 10;

/** One side's state for one connection: what a client and a server do alike. */
export abstract class Session implements EndpointOwner, Leaver, Watched {
  readonly runtime: Runtime;
  readonly settings: Settings;
  /** What the envelope adds to each datagram. */
  readonly overheadBytes: number;
  readonly clock: PeerClock;
  readonly rejected = noRejections();
  /** Arrivals do not restart it while joining, so `timeoutMs` bounds the whole handshake. */
  readonly watchdog: Watchdog;
  readonly leaving: Leaving = new Leaving(this);
  mtu: number;
  /** On the server, absent until the client is let in. */
  messages: SessionEndpoint | undefined;
  protected envelope: Envelope | undefined;
  #stall: StallWatch = new StallWatch(this);
  #hasOpened = false;
  #isPongDue = false;
  #blockedUntilMs = 0;

  constructor(runtime: Runtime, settings: Settings, overheadBytes: number) {
    this.runtime = runtime;
    this.settings = settings;
    this.overheadBytes = overheadBytes;
    this.mtu = settings.mtu;
    this.clock = new PeerClock(runtime);
    this.watchdog = new Watchdog(runtime, settings.timeoutMs);
  }

  abstract readonly outlivesDisconnect: boolean;
  protected abstract readonly dataType: DatagramType;
  protected abstract readonly controlType: DatagramType;
  /** When `serveRole` next has work, in awake time. */
  protected abstract get roleDueMs(): number;
  /** Does what only a client, or only a server, does while joining or open. */
  protected abstract serveRole(): void;
  /** Takes every Control but a Close or a CloseAck. This class answers a Ping. */
  protected abstract receiveControl(control: Control): Rejection | undefined;
  protected abstract transmit(datagram: Uint8Array<ArrayBuffer>): void;
  protected abstract pongBody(): Uint8Array | undefined;
  /** The peer has sent what it sends only over an open connection. */
  protected abstract peerIsOpen(): void;
  /** The user has set `timeoutMs`, and heartbeats may need another pace. */
  protected abstract retime(): void;
  /** Tells the user that the connection is over. */
  abstract disconnected(reason: DisconnectReason): void;
  /** Has a server look at this session again, as it may have new work or hold a different amount of memory. */
  abstract touch(): void;

  get phase(): Phase {
    return this.leaving.phase ?? (this.#hasOpened ? Phase.Open : Phase.Joining);
  }

  get state(): ConnectionState {
    if (this.leaving.hasDeparted) return 'closed';
    if (this.leaving.hasBegun) return 'closing';
    return this.phase === Phase.Joining ? 'connecting' : 'connected';
  }

  get hasEnvelope(): boolean {
    return this.envelope !== undefined;
  }

  get timeoutMs(): number {
    return this.watchdog.timeoutMs;
  }

  set timeoutMs(timeoutMs: number) {
    if (timeoutMs === this.timeoutMs) return;
    this.watchdog.timeoutMs = timeoutMs;
    if (this.phase !== Phase.Ended) this.retime();
  }

  /** Time until `serve` has work, leaving the peer's silence aside. */
  get dueInMs(): number {
    if (this.phase === Phase.Ended) return Infinity;
    const controlDueMs = Math.max(this.#controlDueMs(), this.#blockedUntilMs);
    const dueInMs = Math.min(controlDueMs, this.leaving.deadlineMs) - this.runtime.awakeMs;
    return Math.min(dueInMs, this.messages?.dueInMs ?? Infinity);
  }

  #controlDueMs(): number {
    if (this.#isPongDue) return 0;
    const { dueMs } = this.leaving;
    return this.phase >= Phase.SendingClose ? dueMs : Math.min(dueMs, this.roleDueMs, this.#stall.dueMs);
  }

  serve(isFlush: boolean): void {
    if (this.phase === Phase.Ended) return;
    const { leaving } = this;
    const { awakeMs } = this.runtime;
    if (awakeMs >= this.watchdog.deadlineMs) return leaving.expire();
    if (awakeMs >= leaving.deadlineMs) {
      if (this.phase !== Phase.Open) return leaving.expire();
      leaving.fail();
    }
    if (this.phase === Phase.Open) {
      if (this.#stall.isHopeless) leaving.fail('heartbeats get through, but reliable messages do not');
      else if (this.envelope?.isSpent) leaving.fail('the connection has used its keys for as long as is safe');
    }
    // The server's first Pong lets the client in, so it goes ahead of any data.
    if (this.#controlDueMs() <= awakeMs) this.#serveControl();
    this.messages?.serve(isFlush);
  }

  canTransmit(): boolean {
    return this.leaving.hasDeparted || (this.messages?.canTransmit() ?? true);
  }

  refused(): void {
    this.leaving.drop({ code: 'refused' });
  }

  lowerMtu(mtu: number): void {
    this.mtu = mtu;
    this.messages?.lowerMtu(mtu - this.overheadBytes);
  }

  sendData(datagram: Uint8Array): void {
    this.#send(this.dataType, datagram);
  }

  sendControl(kind: ControlKind, body?: Uint8Array, stampMs = this.runtime.timeMs): void {
    this.#send(this.controlType, encodeControl(kind, this.clock.stamp(stampMs), body));
  }

  sendPieces(kind: ControlKind, whole: Uint8Array): void {
    for (const piece of this.cut(whole)) this.sendControl(kind, piece);
  }

  sendPaddedPing(datagramBytes: number, stampMs: number): void {
    this.sendControl(ControlKind.Ping, new Uint8Array(this.#bodyBytesIn(datagramBytes)), stampMs);
  }

  /** Takes the body of an authentic datagram of either kind. */
  protected receiveBody(body: Uint8Array, isData: boolean): Rejection | undefined {
    let rejection: Rejection | undefined;
    if (isData) {
      this.peerIsOpen();
      this.messages?.receive(body);
    } else {
      const control = decodeControl(body);
      if (!control) return 'malformed';
      this.clock.receive(control);
      if (this.messages) {
        onPeerHeard(this.messages.endpoint, this.watchdog.silenceMs);
        this.#stall.hear(control.echoMs, this.messages);
      }
      rejection = this.#receiveControl(control);
    }
    if (this.phase !== Phase.Joining) this.watchdog.restart();
    this.leaving.hear();
    this.touch();
    return rejection;
  }

  protected open(): void {
    this.#hasOpened = true;
    this.watchdog.restart();
    this.messages?.start();
  }

  /** The client is on another network, and all that was learnt of the old one would mislead. */
  protected restartPath(): void {
    this.mtu = this.settings.mtu;
    this.#stall = new StallWatch(this);
    this.messages?.restartPath();
  }

  /** A Pong says that the connection is open, so none is sent before it is, or once messages are no longer taken. */
  protected requestPong(): void {
    if (this.phase !== Phase.Joining && !this.leaving.isAbrupt) this.#isPongDue = true;
  }

  /** Nothing would notice that pieces are too large for the path, so they keep to a size that nearly all paths take. */
  protected cut(whole: Uint8Array): Uint8Array[] {
    return cutIntoPieces(whole, this.#bodyBytesIn(Math.min(this.mtu, DEFAULT_MTU)));
  }

  protected seal(type: DatagramType, body: Uint8Array, envelope: Envelope): Uint8Array<ArrayBuffer> {
    const datagram = this.settings.slab.allocate(body.length + this.overheadBytes);
    envelope.seal(type, body, datagram);
    return datagram;
  }

  #bodyBytesIn(datagramBytes: number): number {
    return datagramBytes - this.overheadBytes - CONTROL_HEADER_BYTES;
  }

  #send(type: DatagramType, body: Uint8Array): void {
    if (this.envelope && this.phase !== Phase.Ended) this.transmit(this.seal(type, body, this.envelope));
  }

  #serveControl(): void {
    const { leaving } = this;
    const { awakeMs } = this.runtime;
    const canTransmit = this.canTransmit();
    this.#blockedUntilMs = canTransmit ? 0 : awakeMs + BLOCKED_RETRY_MS;
    if (leaving.finish(canTransmit)) this.#isPongDue = false;
    if (!canTransmit || this.phase === Phase.Ended) return;
    leaving.advance();
    if (this.phase < Phase.SendingClose && this.roleDueMs <= awakeMs) this.serveRole();
    if (this.#isPongDue) {
      this.#isPongDue = false;
      this.sendControl(ControlKind.Pong, this.pongBody());
    }
    // A peer echoes only the last Control that it got, so a probe goes behind the others.
    if (this.phase === Phase.Open) this.#stall.serve();
    leaving.repeatClose();
  }

  #receiveControl(control: Control): Rejection | undefined {
    const { kind } = control;
    if (kind === ControlKind.Close) return this.#receiveClose(control.body);
    if (kind === ControlKind.CloseAck) return this.leaving.receiveCloseAck() ? undefined : 'malformed';
    if (kind === ControlKind.Ping || kind === ControlKind.Pong) this.peerIsOpen();
    if (kind === ControlKind.Ping) this.requestPong();
    return this.receiveControl(control);
  }

  #receiveClose(piece: Uint8Array): Rejection | undefined {
    const close = this.leaving.receiveClose(piece);
    if (typeof close === 'boolean') return close ? undefined : 'malformed';
    if (!close.abrupt) this.peerIsOpen();
    if (!this.leaving.mustAnswerClose) this.requestPong();
    return undefined;
  }
}
