import { Link } from 'reliable-endpoint/sim';
import { Dice } from '../../support/dice.js';
import { repairsOnlyByCopies } from './copies.js';
import { Host, type Surroundings } from './host.js';
import { demand } from './promises.js';
import { drawConditions, drawTemper } from './settings.js';

/** On a healed link, something must move within this time, and all must end within the next. */
const LONGEST_STALL_MS = 30_000;
const LONGEST_RECOVERY_MS = 3_600_000;

/** More than any link's queue, delay and jitter together. */
const LONGEST_TRANSIT_MS = 1500;

/** Two hosts on links that change, fail and heal. */
class Story implements Surroundings {
  readonly dice: Dice;
  readonly hosts: Host[];
  isWild = false;
  /** Messages whose copy arrived while they themselves had not. */
  savedByCopies = 0;
  private links: Link[];
  /** Time since either side transmitted. */
  private quietMs = 0;
  /** Whether `transmit` calls the peer's `receivePacket` itself, and what share it then drops. */
  private directLoss: number | undefined;

  constructor(seed: number) {
    const dice = (this.dice = new Dice(seed));
    const protocolId = dice.pick(undefined, 'model');
    const tempers = [drawTemper(dice, protocolId), drawTemper(dice, protocolId)];
    this.hosts = tempers.map((temper, side) => new Host(this, temper, tempers[1 - side].maxMessageBytes));
    this.directLoss = dice.pick(0, 0.2, ...Array(8));
    this.layLinks();
  }

  run() {
    for (let chapters = 2; chapters > 0; chapters--) {
      this.runWild(this.dice.pick(20, 200, 600));
      this.heal();
      for (const host of this.hosts) host.checkSettled();
      this.step(this.dice.pick(1, 5000, 2 ** 31));
      for (const host of this.hosts) host.update();
    }
    this.resetBoth();
    for (const host of this.hosts) host.pool.checkAllReturned();
  }

  peerOf(host: Host) {
    return this.hosts[1 - this.hosts.indexOf(host)];
  }

  carry(from: Host, datagram: Uint8Array) {
    this.quietMs = 0;
    if (this.directLoss === undefined) this.links[this.hosts.indexOf(from)].send(datagram);
    else if (!this.isWild || !this.dice.chance(this.directLoss)) this.peerOf(from).receivePacket(datagram);
  }

  resetBoth() {
    // No callback may send between the two resets.
    const { isWild } = this;
    this.isWild = false;
    this.layLinks();
    for (const host of this.hosts) host.promises.onReset();
    for (const host of this.hosts) host.reset();
    this.isWild = isWild;
  }

  private layLinks() {
    const links = this.hosts.map((host) => {
      const deliver = (datagram) => this.links === links && this.deliver(this.peerOf(host), datagram);
      return new Link({ ...drawConditions(this.dice, host.temper.settings), seed: this.dice.below(2 ** 32), deliver });
    });
    this.links = links;
  }

  private deliver(to: Host, datagram: Uint8Array) {
    if (!repairsOnlyByCopies(datagram)) return to.receivePacket(datagram);
    const before = to.endpoint.stats.repairs;
    to.receivePacket(datagram);
    this.savedByCopies += to.endpoint.stats.repairs - before;
  }

  private runWild(turns: number) {
    const { dice } = this;
    const busyness = dice.pick(0.2, 0.5, 0.9);
    this.isWild = true;
    for (let turn = 0; turn < turns; turn++) {
      const side = dice.below(2);
      if (dice.chance(0.02)) this.links[side].configure(drawConditions(dice, this.hosts[side].temper.settings));
      if (dice.chance(busyness)) this.hosts[side].act();
      else this.step(dice.chance(0.01) ? dice.pick(1000, 3000, 60_000) : dice.pick(0, 0.25, 1, 5, 16, 16, 50));
      this.hosts[side].checkBounds();
    }
    this.isWild = false;
  }

  private heal() {
    for (const link of this.links) link.configure({ loss: 0, corrupt: 0 });
    const stepMs = this.dice.pick(7, 16, 50);
    let [stalledMs, progress] = [0, ''];
    for (let elapsedMs = 0, steps = 0; !this.isIdle; elapsedMs += stepMs) {
      this.step(stepMs);
      if (++steps % 16 > 0) continue;
      for (const host of this.hosts) host.checkBounds();
      const before = progress;
      progress = this.hosts
        .map(({ promises, endpoint }) => [
          promises.progressReports,
          promises.refusalsThrown,
          endpoint.stats.sendMemoryBytes,
        ])
        .join();
      stalledMs = progress === before ? stalledMs + 16 * stepMs : 0;
      demand(stalledMs < LONGEST_STALL_MS, 'stalled on a healed link');
      demand(elapsedMs < LONGEST_RECOVERY_MS, 'never done on a healed link');
    }
  }

  private get isIdle() {
    return this.hosts.every((host) => host.isIdle) && this.quietMs > LONGEST_TRANSIT_MS;
  }

  private step(dtMs: number) {
    this.quietMs += dtMs;
    for (const host of this.hosts) host.elapse(dtMs);
    for (const link of this.links) link.update(dtMs);
    for (const host of this.hosts) host.tick();
  }
}

/** Plays one random story. A failure throws, and names the seed that replays it. */
export function checkEndpoints(seed: number) {
  const story = new Story(seed);
  try {
    story.run();
    return { savedByCopies: story.savedByCopies };
  } catch (cause) {
    const hosts = story.hosts.map(({ temper, endpoint }) => `\n  ${JSON.stringify({ temper, stats: endpoint.stats })}`);
    throw new Error(`checkEndpoints(${seed}): ${cause.message}${hosts.join('')}`, { cause });
  }
}
