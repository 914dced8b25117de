export { Client } from './client.js';
export { Discovery } from './discovery.js';
export { Server } from './server.js';
export type { DiscoveredServer, DiscoveryOptions } from './discovery.js';
export type { Connection } from './peer.js';
export type { Cipher, CryptoProvider, KeyAgreement, KeyPair } from './security/provider.js';
export type {
  Applicant,
  BroadcastOptions,
  ClientOptions,
  ConnectionRejections,
  ConnectionState,
  ConnectionStats,
  DisconnectCode,
  DisconnectReason,
  ServerOptions,
  ServerStats,
  SocketAddress,
} from './types.js';
