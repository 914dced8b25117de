// The address may hold ?name=NAME and ?transport=webtransport, webrtc or websocket.

import { TRANSPORTS } from '../../glue/join.js';
import { LANTERN_PRICE } from '../core/world.js';
import { askLobby } from '../lobby-client.js';
import { listenToChatBox, showAside, showChat } from './chat.js';
import { element } from './elements.js';
import { showNotice, showPanel } from './panel.js';
import { Scene } from './scene.js';
import { startSession, type Session } from './session.js';
import { listenToSteering } from './steering.js';

const PANEL_EVERY_MS = 100;
const NAMES = ['Heron', 'Otter', 'Badger', 'Newt', 'Wren', 'Hare', 'Marten', 'Owl', 'Vole', 'Lynx', 'Toad', 'Stoat'];
const ANSWERS = {
  bought: 'Your lantern has grown.',
  'too-poor': `Catch ${LANTERN_PRICE} fireflies first.`,
  'sold-out': 'There is no bigger lantern.',
};
const query = new URLSearchParams(location.search);

/** Each tab has a `sessionStorage` of its own, which outlives a reload: so does its player. */
async function getTicket(): Promise<string> {
  const name = query.get('name') ?? NAMES[Math.floor(Math.random() * NAMES.length)];
  return (sessionStorage.ticket ??= (await askLobby(location.href, name)).ticket);
}

function play(ticket: string): void {
  const scene = new Scene(element('scene'));
  const session = startSession({
    ticket,
    caught: (event) => scene.addRipple(event),
    chat: showChat,
    unsaid: (text) => showAside(`This may not have arrived: ${text}`),
    answer: (outcome) => showAside(outcome ? ANSWERS[outcome] : 'The shop has not answered.'),
    end({ code, text }) {
      clearInterval(panelTimer);
      // The ticket is worth nothing, or another tab is playing with it. A reload gets a new one.
      if (code === 'rejected' || text !== undefined) sessionStorage.removeItem('ticket');
      showNotice(`You are out: ${text ?? code}. Reload to try again.`);
    },
  });
  const { player, link } = session;
  const panelTimer = setInterval(() => showPanel(player, link.pipe), PANEL_EVERY_MS);
  listenToChatBox(player);
  listenToControls(session);
  startDrawing(scene, session);
  onpagehide = () => player.leave();
  // The back button can bring a page back that has left.
  onpageshow = ({ persisted }) => persisted && location.reload();
  // To look around in the browser's console.
  Object.assign(globalThis, { session, scene });
}

function listenToControls({ player, link, worsen }: Session): void {
  element('buy').onclick = () => player.buy();
  element('drop').onclick = () => link.redial();

  const ways = element<HTMLSelectElement>('ways');
  const chooseWays = (): void =>
    link.redial(TRANSPORTS.filter((transport) => ['any', transport.toLowerCase()].includes(ways.value)));
  ways.value = query.get('transport') ?? 'any';
  ways.value ||= 'any';
  ways.onchange = chooseWays;
  chooseWays();

  const [loss, delay] = [element<HTMLInputElement>('added-loss'), element<HTMLInputElement>('added-delay')];
  function chooseLink(): void {
    worsen(loss.valueAsNumber / 100, delay.valueAsNumber);
    element('added-loss-text').textContent = `${loss.value}%`;
    element('added-delay-text').textContent = `${delay.value} ms`;
  }
  loss.oninput = delay.oninput = chooseLink;
  chooseLink();

  const predict = element<HTMLInputElement>('predict');
  predict.onchange = () => (player.isPredicting = predict.checked);
  player.isPredicting = predict.checked;
}

function startDrawing(scene: Scene, { player, tick }: Session): void {
  const steer = listenToSteering(element('scene'), scene.camera);
  // A hidden tab gets no frames, and would go on as it last steered.
  document.onvisibilitychange = () => (player.steering = { x: 0, y: 0 });
  // At once, as the timer may tick before the next frame.
  addEventListener('keydown', () => (player.steering = steer(scene.own)));
  requestAnimationFrame(function frame(nowMs) {
    player.steering = steer(scene.own);
    tick();
    scene.draw(player, nowMs);
    requestAnimationFrame(frame);
  });
}

getTicket().then(play, (error: Error) => showNotice(`The lobby gave no ticket: ${error.message}`));
