import type { Pipe } from '../../glue/pipe.js';
import type { Player } from '../core/player.js';
import { STEP_MS } from '../core/protocol.js';
import { LANTERN_PRICE } from '../core/world.js';
import { colourOf, element, listItem, textElement } from './elements.js';

/** Shows the scores, the network's figures, and what the player is waiting for. */
export function showPanel(player: Player, pipe: Pipe | undefined): void {
  showNotice(statusOf(player, pipe));
  const progress = element<HTMLProgressElement>('map-progress');
  progress.hidden = player.seat === undefined || player.map !== undefined;
  progress.value = player.mapProgress;

  const ranked = [...(player.snapshot?.lanterns ?? [])].sort((a, b) => b.score - a.score);
  element('scores').replaceChildren(
    ...ranked.map(({ seat, name, score, isAway }) =>
      listItem(textElement('b', isAway ? `${name} (away)` : name, colourOf(seat)), textElement('span', String(score))),
    ),
  );
  element<HTMLButtonElement>('buy').disabled = !player.canBuy;

  const { stats } = player.client;
  const texts = {
    buy: `A bigger lantern, for ${LANTERN_PRICE}`,
    transport: pipe?.kind ?? 'dialling…',
    'round-trip': `${Math.round(stats.rttMs)} ms`,
    loss: `${(100 * stats.packetLoss).toFixed(1)}%`,
    'view-delay': `${Math.round(player.viewDelayMs)} ms`,
    repairs: String(stats.repairs + (player.lantern?.repairs ?? 0)),
    down: rate(stats.receiveBytesPerSecond),
    up: rate(stats.sendBytesPerSecond),
    whole: rate((player.snapshotBytes * 1000) / STEP_MS),
  };
  for (const [id, text] of Object.entries(texts)) setText(id, text);
}

/** An empty text hides the notice. */
export function showNotice(text: string): void {
  element('notice').hidden = text === '';
  setText('status', text);
}

function statusOf({ seat, snapshot, map }: Player, pipe: Pipe | undefined): string {
  if (seat === undefined) return snapshot ? 'Joining again…' : 'Joining…';
  if (!pipe) return 'Finding another way to the server…';
  return map ? '' : 'Downloading the map';
}

/** Only a change is written, as a screen reader would read the same text out again. */
function setText(id: string, text: string): void {
  if (element(id).textContent !== text) element(id).textContent = text;
}

function rate(bytesPerSecond: number): string {
  return `${(bytesPerSecond / 1000).toFixed(1)} kB/s`;
}
