import type { Player } from '../core/player.js';
import { MAX_CHAT_LENGTH, type Message } from '../core/protocol.js';
import { colourOf, element, listItem, textElement } from './elements.js';

const MAX_LINES = 100;

export function showChat({ seat, name, text }: Message<'chat'>): void {
  addLine(listItem(textElement('b', `${name} `, colourOf(seat)), textElement('span', text)));
}

/** A line from the game itself. */
export function showAside(text: string): void {
  addLine(Object.assign(listItem(textElement('span', text)), { className: 'aside' }));
}

export function listenToChatBox(player: Player): void {
  const box = element<HTMLInputElement>('text');
  box.maxLength = MAX_CHAT_LENGTH;
  element('say').onsubmit = (event) => {
    event.preventDefault();
    // While the player is not in the match, the text stays in the box.
    if (box.value.trim() === '' || !player.say(box.value)) return;
    box.value = '';
    box.blur();
  };
}

function addLine(line: HTMLElement): void {
  const lines = element('lines');
  lines.append(line);
  if (lines.children.length > MAX_LINES) lines.firstElementChild!.remove();
  lines.scrollTop = lines.scrollHeight;
}
