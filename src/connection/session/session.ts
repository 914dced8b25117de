import type { DisconnectReason } from '../common/reasons.js';
import { noRejections, type Rejection } from '../common/rejections.js';
import type { Runtime } from '../common/runtime.js';
import type { Envelope } from '../security/envelope.js';
import {
  CONTROL_HEADER_BYTES,
  ControlKind,
  decodeClose,
  decodeControl,
  encodeClose,
  encodeControl,
  type Close,
  type Control,
} from '../wire/control.js';
import type { DatagramType } from '../wire/datagrams.js';
import { cutIntoPieces, Pieces } from '../wire/pieces.js';
import { PeerClock } from './peer-clock.js';
import type { EndpointOwner, SessionEndpoint } from './session-endpoint.js';
import type { Settings } from './settings.js';
import type { ConnectionState } from './types.js';

/** A Close is repeated for two seconds: enough at 50% loss, and no long wait for a peer that has gone. */
const CLOSE_TRIES = 20;
const CLOSE_RETRY_MS = 100;
/** Nobody stays to repeat a CloseAck, and the loss of all its copies costs the peer those two seconds. */
const CLOSE_ACK_COPIES = 3;
/** How soon to ask `canTransmit` again. */
const BLOCKED_RETRY_MS = 10;

export enum Phase {
  /** Until the client is let in. */
  Joining,
  /** Messages flow. */
  Open,
  /** Nothing is left to send but a Close. */
  Farewell,
  Ended,
}

/** What the two sides of a connection do alike: envelopes, the timeout, and leaving. */
export abstract class Session implements EndpointOwner {
  readonly runtime: Runtime;
  readonly settings: Settings;
  readonly clock = new PeerClock();
  readonly rejected = noRejections();
  phase = Phase.Joining;
  /** On the server, absent until the client is let in. */
  messages: SessionEndpoint | undefined;
  /** When the peer was last heard. It stands still while joining, which bounds the handshake. */
  heardMs: number;
  protected envelope: Envelope | undefined;
  #isPongDue = false;
  /** Why this side is leaving. */
  #close: Close | undefined;
  #closeByMs = Infinity;
  #closeAtMs = 0;
  #closeTries = 0;
  #peerClose: Close | undefined;
  #peerClosePieces: Pieces | undefined;
  #blockedUntilMs = 0;
  #departure: 'none' | 'due' | 'done' = 'none';

  constructor(runtime: Runtime, settings: Settings) {
    this.runtime = runtime;
    this.settings = settings;
    this.heardMs = runtime.awakeMs;
  }

  protected abstract readonly dataType: DatagramType;
  protected abstract readonly controlType: DatagramType;
  /** When `serveRole` next has work, in awake time. */
  protected abstract get roleDueMs(): number;
  /** Does what only a client, or only a server, does while joining or open. */
  protected abstract serveRole(): void;
  /** Takes a Ping or a Pong, after this class has, or any kind that this class does not handle. */
  protected abstract receiveControl(control: Control): Rejection | undefined;
  protected abstract transmit(datagram: Uint8Array<ArrayBuffer>): void;
  protected abstract pongBody(): Uint8Array | undefined;
  /** `abort` has stopped the endpoint, and the peer is yet to be told. */
  protected abstract aborted(reason: DisconnectReason): void;
  /** Tells the user that the connection is over. */
  protected abstract disconnected(reason: DisconnectReason): void;
  /** Something has happened outside `serve` that may give it work, or has changed the endpoint's memory. */
  abstract touch(): void;
  /** The peer has sent what it sends only over an open connection. */
  protected abstract peerIsOpen(): void;

  get state(): ConnectionState {
    if (this.#departure === 'done') return 'closed';
    if (this.#close || this.phase === Phase.Ended) return 'closing';
    return this.phase === Phase.Joining ? 'connecting' : 'connected';
  }

  get deadlineMs(): number {
    return Math.min(this.heardMs + this.settings.timeoutMs, this.#closeByMs);
  }

  /** Time until `serve` has work, leaving the peer's silence aside. */
  get dueInMs(): number {
    if (this.phase === Phase.Ended) return Infinity;
    const controlDueMs = Math.max(this.#controlDueMs, this.#blockedUntilMs);
    const dueInMs = Math.min(controlDueMs, this.#closeByMs) - this.runtime.awakeMs;
    return Math.min(dueInMs, this.messages?.dueInMs ?? Infinity);
  }

  get #controlDueMs(): number {
    if (this.#isPongDue || this.#mustAnswerClose) return 0;
    if (this.phase === Phase.Farewell) return this.#closeAtMs;
    return this.#close && !this.#isDraining ? 0 : this.roleDueMs;
  }

  get #isDraining(): boolean {
    return this.#close !== undefined && this.phase < Phase.Farewell && this.messages?.isDrained === false;
  }

  /** When both sides close at once, each finishes sending before it lets the other go. */
  get #mustAnswerClose(): boolean {
    if (!this.#peerClose || this.messages?.isDelivering) return false;
    return this.#peerClose.abrupt || !this.#isDraining;
  }

  /** Leaves once what was sent has arrived. */
  close(reason: DisconnectReason): void {
    if (this.#close || this.phase === Phase.Ended) return;
    if (this.phase === Phase.Joining && this.messages?.isDrained !== false) return this.abort(reason);
    this.#close = { reason, abrupt: false };
    this.#closeByMs = this.runtime.awakeMs + this.settings.timeoutMs;
    this.touch();
  }

  /** Leaves without waiting for what was sent. A Close that is already on its way keeps its reason. */
  abort(reason: DisconnectReason): void {
    if (this.phase === Phase.Ended || this.#close?.abrupt) return;
    if (!this.envelope) return this.end(reason);
    this.#close = { reason: this.phase === Phase.Farewell && this.#close ? this.#close.reason : reason, abrupt: true };
    this.#closeByMs = Math.min(this.#closeByMs, this.runtime.awakeMs + this.settings.timeoutMs);
    this.phase = Phase.Farewell;
    this.messages?.stop();
    this.aborted(this.#close.reason);
    this.touch();
  }

  refused(): void {
    this.abort({ code: 'refused' });
  }

  serve(isFlush: boolean): void {
    if (this.phase === Phase.Ended) return;
    if (this.runtime.awakeMs >= this.deadlineMs) return this.expire();
    // The server's first Pong lets the client in, so it goes ahead of any data.
    this.#serveControl();
    this.messages?.serve(isFlush);
  }

  sendData(datagram: Uint8Array): void {
    if (this.phase !== Phase.Ended) this.#send(this.dataType, datagram);
  }

  /** Takes the body of an authentic datagram of either kind. */
  protected receiveBody(body: Uint8Array, isData: boolean): Rejection | undefined {
    const { runtime } = this;
    let rejection: Rejection | undefined;
    if (isData) {
      this.peerIsOpen();
      this.messages?.receive(body);
    } else {
      const control = decodeControl(body);
      if (!control) return 'malformed';
      this.clock.receive(control, runtime.timeMs + runtime.sinceUpdateMs);
      rejection = this.#receiveControl(control);
    }
    if (this.phase !== Phase.Joining)
      this.heardMs = runtime.awakeMs + Math.min(runtime.sinceUpdateMs, runtime.maxStepMs);
    // A peer that is still sending is given the time to finish.
    if (this.#close?.abrupt === false) this.#closeTries = 0;
    this.touch();
    return rejection;
  }

  protected open(): void {
    this.phase = Phase.Open;
    this.heardMs = this.runtime.awakeMs;
    this.messages?.start();
  }

  /** Gives the peer up. It is told once, in case it can hear but not be heard. */
  protected expire(): void {
    const said = this.#peerClose ?? (this.phase === Phase.Farewell ? this.#close : undefined);
    const reason = said && !this.#isDraining ? said.reason : ({ code: 'timeout' } as const);
    this.phase = Phase.Farewell;
    if (this.#canTransmit()) this.sendPieces(ControlKind.Close, encodeClose({ reason, abrupt: true }));
    this.end(reason);
  }

  protected end(reason: DisconnectReason): void {
    this.phase = Phase.Ended;
    this.messages?.stop();
    this.depart(reason);
    this.touch();
  }

  /** Arranges for the last callbacks, once. */
  protected depart(reason: DisconnectReason): void {
    if (this.#departure !== 'none') return;
    this.#departure = 'due';
    this.runtime.defer(() => {
      this.#departure = 'done';
      this.messages?.reportGivenUp();
      this.disconnected({ ...reason });
    });
  }

  protected seal(type: DatagramType, body: Uint8Array, envelope: Envelope): Uint8Array<ArrayBuffer> {
    const datagram = this.settings.slab.allocate(body.length + envelope.overheadBytes);
    envelope.seal(type, body, datagram);
    return datagram;
  }

  protected sendControl(kind: ControlKind, body?: Uint8Array): void {
    this.#send(this.controlType, encodeControl(kind, this.clock.stamp(this.runtime.timeMs), body));
  }

  protected sendPieces(kind: ControlKind, whole: Uint8Array): void {
    const { mtu, overheadBytes } = this.settings;
    for (const piece of cutIntoPieces(whole, mtu - overheadBytes - CONTROL_HEADER_BYTES)) this.sendControl(kind, piece);
  }

  #send(type: DatagramType, body: Uint8Array): void {
    if (this.envelope) this.transmit(this.seal(type, body, this.envelope));
  }

  #canTransmit(): boolean {
    return this.#departure === 'done' || (this.messages?.canTransmit() ?? true);
  }

  #serveControl(): void {
    const { awakeMs } = this.runtime;
    if (this.#controlDueMs > awakeMs) return;
    const canTransmit = this.#canTransmit();
    this.#blockedUntilMs = canTransmit ? 0 : awakeMs + BLOCKED_RETRY_MS;
    if (this.#peerClose && this.#mustAnswerClose) return this.#answerClose(this.#peerClose, canTransmit);
    if (!canTransmit) return;
    if (this.phase === Phase.Open && this.#close && !this.#isDraining) this.phase = Phase.Farewell;
    if (this.phase === Phase.Joining && this.#close && !this.#isDraining) this.abort(this.#close.reason);
    if (this.phase < Phase.Farewell && this.roleDueMs <= awakeMs) this.serveRole();
    if (this.#isPongDue) {
      this.#isPongDue = false;
      this.sendControl(ControlKind.Pong, this.pongBody());
    }
    if (this.phase === Phase.Farewell && this.#close && this.#closeAtMs <= awakeMs) this.#sendClose(this.#close);
  }

  #sendClose(close: Close): void {
    if (this.#closeTries++ === CLOSE_TRIES) return this.end(close.reason);
    this.#closeAtMs = this.runtime.awakeMs + CLOSE_RETRY_MS;
    // Acknowledgements that are being held would otherwise never reach the peer's receipts.
    this.messages?.serve(true);
    this.sendPieces(ControlKind.Close, encodeClose(close));
  }

  #answerClose(peerClose: Close, canTransmit: boolean): void {
    const reason = this.#close && !this.#isDraining ? this.#close.reason : peerClose.reason;
    this.messages?.serve(true);
    for (let copy = 0; canTransmit && copy < CLOSE_ACK_COPIES; copy++) this.sendControl(ControlKind.CloseAck);
    this.end(reason);
  }

  #receiveControl(control: Control): Rejection | undefined {
    if (control.kind === ControlKind.Close) return this.#receiveClose(control.body);
    if (control.kind === ControlKind.CloseAck) {
      if (this.phase !== Phase.Farewell || !this.#close) return 'malformed';
      this.end(this.#close.reason);
      return undefined;
    }
    if (control.kind === ControlKind.Ping || control.kind === ControlKind.Pong) this.peerIsOpen();
    if (control.kind === ControlKind.Ping) this.requestPong();
    return this.receiveControl(control);
  }

  /** A Pong says that the connection is open, so none is sent before it is, or after `abort`. */
  protected requestPong(): void {
    if (this.phase !== Phase.Joining && !this.#close?.abrupt) this.#isPongDue = true;
  }

  #receiveClose(piece: Uint8Array): Rejection | undefined {
    const whole = (this.#peerClosePieces ??= new Pieces()).add(piece);
    if (whole === true) return undefined;
    const close = whole && decodeClose(whole);
    if (!close) return 'malformed';
    if (!close.abrupt) this.peerIsOpen();
    if (!this.#peerClose?.abrupt) this.#peerClose = close;
    if (!this.#mustAnswerClose) this.requestPong();
    return undefined;
  }
}
