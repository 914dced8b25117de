/** What the lobby gives a player. */
export interface Invitation {
  ticket: string;
  udpPort: number;
  /** In hexadecimal. Only UDP needs it. */
  serverKey: string;
}

export async function askLobby(site: string, name: string): Promise<Invitation> {
  const response = await fetch(new URL('ticket', site), { method: 'POST', body: name });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}
