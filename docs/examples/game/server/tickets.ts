// A ticket says who its bearer is, under a signature. Whoever shares the secret can check it, with no database.

import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Identity } from '../core/seats.js';

/** A ticket also gets its player back in, so it lasts as long as an evening's play. */
export const TICKET_LASTS_MS = 12 * 60 * 60 * 1000;

export function signTicket(secret: string, identity: Identity, nowMs: number): string {
  const claim = Buffer.from(JSON.stringify({ identity, expiresAtMs: nowMs + TICKET_LASTS_MS })).toString('base64url');
  return sign(secret, claim);
}

/** Gives `undefined` for anything but a ticket that `signTicket` made, and that has not expired. */
export function readTicket(secret: string, ticket: unknown, nowMs: number): Identity | undefined {
  if (typeof ticket !== 'string') return undefined;
  const [claim] = ticket.split('.');
  const [given, expected] = [Buffer.from(ticket), Buffer.from(sign(secret, claim))];
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) return undefined;
  const { identity, expiresAtMs } = JSON.parse(Buffer.from(claim, 'base64url').toString());
  return nowMs < expiresAtMs ? identity : undefined;
}

function sign(secret: string, claim: string): string {
  return `${claim}.${createHmac('sha256', secret).update(claim).digest('base64url')}`;
}
