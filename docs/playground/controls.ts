import { Qos } from 'reliable-endpoint';
import { byId } from './page.js';
import type { Settings } from './session.js';

export const BYTES_PER_MEGABIT = 125_000;

/** The stops of the rate slider, in Mbit/s. */
const RATES = [0.1, 0.25, 0.5, 1, 2, 5, 10, 20];

/** The stops of the size slider, in bytes. */
const SIZES = [32, 250, 1000, 2000, 4000, 8000, 20_000];

/** A deep queue, as in many home routers, so that a careless download would show as lag. */
const QUEUE_MS = 300;

const MODES: Record<keyof typeof Qos, string> = {
  ReliableOrdered: 'Every position, in order. One that is missing holds up those behind it.',
  ReliableUnordered: 'Every position, as it comes. A late one pulls the object back.',
  ReliableSequenced: 'The newest position always arrives. Older ones are skipped.',
  UnreliableSequenced: 'Lost positions leave gaps, and late ones are dropped.',
  Unreliable: 'Lost positions leave gaps, and late ones pull the object back.',
};

const input = (id: string): HTMLInputElement => byId(id);

/** Reads the controls, and writes their values beside them. */
export function readControls(): Settings {
  const [delayMs, jitterMs, lossPercent, stop, sizeStop] = ['delay', 'jitter', 'loss', 'rate', 'size'].map(
    (id) => input(id).valueAsNumber,
  );
  const mode = byId<HTMLSelectElement>('mode').value as keyof typeof Qos;
  showValue('delay', `${delayMs} ms`);
  showValue('jitter', `±${jitterMs} ms`);
  showValue('loss', `${lossPercent}%`);
  showValue('rate', `${RATES[stop]} Mbit/s`);
  const snapshotBytes = SIZES[sizeStop];
  showValue('size', snapshotBytes < 1000 ? `${snapshotBytes} B` : `${snapshotBytes / 1000} kB`);
  input('delta').disabled = !mode.endsWith('Sequenced');
  byId('mode-hint').textContent = MODES[mode];
  const bytesPerSecond = RATES[stop] * BYTES_PER_MEGABIT;
  return {
    conditions: { delayMs, jitterMs, reorder: true, loss: lossPercent / 100, bytesPerSecond, queueMs: QUEUE_MS },
    qos: Qos[mode],
    snapshotBytes,
    delta: input('delta').checked && !input('delta').disabled,
    repair: input('repair').checked,
    download: input('download').checked,
  };
}

function showValue(id: string, text: string): void {
  byId(`${id}-value`).textContent = text;
  input(id).setAttribute('aria-valuetext', text);
}
