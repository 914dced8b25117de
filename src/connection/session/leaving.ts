import { reasonOf, type DisconnectReason } from '../common/reasons.js';
import { Moment, type Runtime } from '../common/runtime.js';
import { ControlKind, decodeClose, encodeClose, type Close } from '../wire/control.js';
import { Pieces } from '../wire/pieces.js';
import { Phase } from './phase.js';
import type { SessionEndpoint } from './session-endpoint.js';

/** A Close is repeated for two seconds: enough at 50% loss, and no long wait for a peer that has gone. */
const CLOSE_TRIES = 20;
const CLOSE_RETRY_MS = 100;
/** A last datagram goes out this many times at once, as there may be no later `update` to repeat it. */
const LAST_COPIES = 3;

/** The Close for the peer, and the reason that this side's own `disconnect` gets. */
interface OwnClose extends Close {
  ownReason: DisconnectReason;
}

/** What leaving needs of its session. */
export interface Leaver {
  readonly runtime: Runtime;
  readonly messages: SessionEndpoint | undefined;
  readonly timeoutMs: number;
  /** Whether the handshake has come far enough for a Close to be sent. */
  readonly hasEnvelope: boolean;
  /** Whether a Close may still be repeated after `disconnect`. A client's socket may be gone by then. */
  readonly outlivesDisconnect: boolean;
  readonly phase: Phase;
  canTransmit(): boolean;
  sendControl(kind: ControlKind): void;
  sendPieces(kind: ControlKind, whole: Uint8Array): void;
  disconnected(reason: DisconnectReason): void;
  touch(): void;
}

/** Every way in which a session ends: what the peer is told, for how long, and what the user is told. */
export class Leaving {
  /** The session's phase, from when messages no longer flow. */
  phase: Phase.SendingClose | Phase.Ended | undefined;
  readonly #session: Leaver;
  #close: OwnClose | undefined;
  #began: Moment | undefined;
  #closeAtMs = 0;
  #closeTries = 0;
  #isAborting = false;
  /** Remembers a no from `canTransmit` until the next arrival, since it may not be called after `disconnect`. */
  #isTransportFull = false;
  #peerClose: Close | undefined;
  #peerPieces: Pieces | undefined;
  #departure: 'none' | 'due' | 'done' = 'none';

  constructor(session: Leaver) {
    this.#session = session;
  }

  get hasBegun(): boolean {
    return this.#close !== undefined || this.#session.phase === Phase.Ended;
  }

  /** Whether this side takes no more messages. */
  get isAbrupt(): boolean {
    return this.#close?.abrupt === true;
  }

  /** Whether `disconnect` has been called. */
  get hasDeparted(): boolean {
    return this.#departure === 'done';
  }

  /** When delivering the last messages, or the Close, has taken too long, in awake time. */
  get deadlineMs(): number {
    return this.#began ? this.#began.awakeMs + this.#session.timeoutMs : Infinity;
  }

  /** When there is something to send, in awake time. */
  get dueMs(): number {
    if (this.#isAborting || this.mustAnswerClose) return 0;
    if (this.#session.phase === Phase.SendingClose) return this.#closeAtMs;
    return this.#close && !this.#isDraining() ? 0 : Infinity;
  }

  /** When both sides close at once, each finishes sending before it lets the other go. */
  get mustAnswerClose(): boolean {
    if (!this.#peerClose || this.#session.messages?.isDelivering) return false;
    return this.#peerClose.abrupt || !this.#isDraining();
  }

  #isDraining(): boolean {
    const { phase, messages } = this.#session;
    return this.#close !== undefined && phase < Phase.SendingClose && messages?.isDrained === false;
  }

  /** Leaves once what was sent has arrived. */
  close(reason: DisconnectReason): void {
    const session = this.#session;
    if (this.hasBegun) return;
    if (session.phase === Phase.Joining && session.messages?.isDrained !== false) return this.drop(reason);
    this.#close = { reason, ownReason: reason, abrupt: false };
    this.#began = session.runtime.mark(new Moment());
    session.touch();
  }

  /** Leaves without what was sent, and tells the peer until it answers. The peer gets the text of an earlier `close`. */
  drop(reason: DisconnectReason): void {
    const session = this.#session;
    const close = this.#stop(reasonOf(reason.code, this.#close?.reason.text ?? reason.text), reason);
    if (close && session.outlivesDisconnect) this.#depart(close.ownReason);
    session.touch();
  }

  /** As `drop`, and the peer is told at once, for no `update` may follow. */
  dropNow(reason: DisconnectReason): void {
    this.drop(reason);
    if (this.#session.phase === Phase.SendingClose && !this.#isTransportFull) this.#sendClose(LAST_COPIES);
  }

  /** Leaves without what was sent. The user is told as soon as the peer has been, with no wait for an answer. */
  abort(reason: DisconnectReason): void {
    const chosen = reason.text === undefined ? (this.#close?.reason ?? reason) : reason;
    this.#stop(chosen, chosen);
    this.#isAborting = true;
    this.#session.touch();
  }

  /** Ends with `'timeout'` although the peer is still heard, and so tells it until it answers. */
  fail(text?: string): void {
    this.#began = this.#session.runtime.mark(new Moment());
    this.drop(reasonOf('timeout', text));
  }

  /** Gives up on a silent peer. It is told once, in case it can hear but not be heard. */
  expire(): void {
    const session = this.#session;
    const sending = session.phase === Phase.SendingClose ? this.#close : undefined;
    const peerReason = this.#isDraining() ? undefined : this.#peerClose?.reason;
    this.phase = Phase.SendingClose;
    this.#close = {
      reason: sending?.reason ?? peerReason ?? reasonOf('timeout', this.#close?.reason.text),
      ownReason: peerReason ?? sending?.ownReason ?? reasonOf('timeout'),
      abrupt: true,
    };
    if (!this.#isTransportFull && session.canTransmit()) this.#sendClose(1);
    this.end(this.#close.ownReason);
  }

  /** Ends with no word to the peer. */
  end(reason: DisconnectReason): void {
    const session = this.#session;
    this.phase = Phase.Ended;
    session.messages?.stop();
    this.#depart(reason);
    session.touch();
  }

  /** Answers the peer's Close or completes an abort, even if the transport is full. Returns whether either was due. */
  finish(canTransmit: boolean): boolean {
    if (this.#peerClose && this.mustAnswerClose) this.#answerClose(this.#peerClose, canTransmit);
    else if (this.#isAborting && this.#close) this.#finishAbort(this.#close.ownReason, canTransmit);
    else return false;
    return true;
  }

  /** Moves on to the Close once all that was sent has arrived. */
  advance(): void {
    const session = this.#session;
    if (!this.#close || this.#isDraining()) return;
    if (session.phase === Phase.Open) this.phase = Phase.SendingClose;
    if (session.phase === Phase.Joining) this.drop(this.#close.reason);
  }

  repeatClose(): void {
    const session = this.#session;
    if (session.phase !== Phase.SendingClose || !this.#close || this.#closeAtMs > session.runtime.awakeMs) return;
    if (this.#closeTries++ === CLOSE_TRIES) return this.end(this.#close.ownReason);
    // Acknowledgements that are being held would otherwise never reach the peer's receipts.
    session.messages?.serve(true);
    this.#sendClose(this.#isTransportFull ? 0 : 1);
  }

  /** An authentic datagram has come. */
  hear(): void {
    this.#isTransportFull = false;
    // A peer that is still sending is given the time to finish.
    if (!this.isAbrupt) this.#closeTries = 0;
  }

  /** Returns the Close once it is whole, true while it is not, and false for a bad piece. */
  receiveClose(piece: Uint8Array): Close | boolean {
    const whole = (this.#peerPieces ??= new Pieces()).add(piece);
    const close = typeof whole === 'boolean' ? whole : (decodeClose(whole) ?? false);
    if (typeof close !== 'boolean' && !this.#peerClose?.abrupt) this.#peerClose = close;
    return close;
  }

  /** Returns whether one was expected. */
  receiveCloseAck(): boolean {
    if (this.#session.phase !== Phase.SendingClose || !this.#close) return false;
    this.end(this.#close.ownReason);
    return true;
  }

  /** Returns the abrupt Close to send, if there is anyone to tell. One that is already on its way keeps its reason. */
  #stop(reason: DisconnectReason, ownReason: DisconnectReason): OwnClose | undefined {
    const session = this.#session;
    if (session.phase === Phase.Ended) return undefined;
    if (!session.hasEnvelope) {
      this.end(ownReason);
      return undefined;
    }
    const kept = session.phase === Phase.SendingClose ? this.#close : undefined;
    this.#close = { reason, ownReason, ...kept, abrupt: true };
    this.#began ??= session.runtime.mark(new Moment());
    this.phase = Phase.SendingClose;
    session.messages?.stop();
    return this.#close;
  }

  #finishAbort(reason: DisconnectReason, canTransmit: boolean): void {
    this.#isTransportFull ||= !canTransmit;
    this.#sendClose(this.#isTransportFull ? 0 : LAST_COPIES);
    this.#isAborting = false;
    if (this.#session.outlivesDisconnect) this.#depart(reason);
    else this.end(reason);
  }

  #sendClose(copies: number): void {
    const session = this.#session;
    const whole = encodeClose(this.#close as Close);
    this.#closeAtMs = session.runtime.awakeMs + CLOSE_RETRY_MS;
    for (let copy = 0; copy < copies; copy++) session.sendPieces(ControlKind.Close, whole);
  }

  #answerClose(peerClose: Close, canTransmit: boolean): void {
    const session = this.#session;
    const reason = this.#close && !this.#isDraining() ? this.#close.ownReason : peerClose.reason;
    session.messages?.serve(true);
    for (let copy = 0; canTransmit && copy < LAST_COPIES; copy++) session.sendControl(ControlKind.CloseAck);
    this.end(reason);
  }

  /** Arranges for the last callbacks, once. */
  #depart(reason: DisconnectReason): void {
    const session = this.#session;
    if (this.#departure !== 'none') return;
    this.#departure = 'due';
    session.runtime.defer(() => {
      this.#departure = 'done';
      session.messages?.reportGivenUp();
      session.disconnected({ ...reason });
    });
  }
}
