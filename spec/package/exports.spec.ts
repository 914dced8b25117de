// Every name here is promised for good. Add to these lists with care, and never take from them.

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import * as ts from 'typescript';

const EXPORTS = {
  '.': {
    values: 'BufferPool Qos ReliableEndpoint SendQueueFullError SequenceBuffer',
    types: `BufferPoolOptions Bytes EndpointEvents EndpointOptions EndpointSettings EndpointStats LostReason Priority
      Receive Rejections SendOptions TraceEvent Transmit`,
  },
  './connection': {
    values: 'Client Discovery Server',
    types: `Applicant BroadcastOptions Cipher ClientOptions Connection ConnectionRejections ConnectionState
      ConnectionStats CryptoProvider DisconnectCode DisconnectReason DiscoveredServer DiscoveryOptions KeyAgreement
      KeyPair ServerOptions ServerStats SocketAddress`,
  },
  './node-crypto': { values: 'generateKeyPair nodeCrypto', types: '' },
  './codec': {
    values: 'DecodeError FrameReader decodeParts defineProtocol encodeParts extensible float32 frameBytes payloadOf',
    types: `Block FieldType FrameReaderOptions FrameReaderStats Packet PacketInput PacketReader PacketReaderOptions
      PacketReaderStats Part Payload PayloadInput Protocol Schema`,
  },
  './sim': {
    values: 'Link LinkedPair Network presets renderTimeline',
    types:
      'LinkConditions LinkOptions LinkStats LinkedPairOptions TimelineOptions NetworkOptions ClientWiring ServerWiring',
  },
};

const SENDING = 'bufferedAmount canSend cancel sendMessage stats';
const DRIVING = 'flush nextUpdateMs receivePacket update';
const CONNECTED = `${SENDING} abort close peerTimeMs state timeoutMs toLocalTime`;
const MEMBERS = {
  BufferPool: 'acquire freeBytes lentBytes release',
  ReliableEndpoint: `${SENDING} ${DRIVING} receive reset transmit`,
  SendQueueFullError: 'name',
  SequenceBuffer: 'clear delete get set shift span start',
  Client: `${CONNECTED} ${DRIVING} timeMs`,
  Connection: `${CONNECTED} address data name version`,
  Discovery: 'nextUpdateMs query receivePacket stats update',
  Server: `${DRIVING} abort advertisement ban broadcast close connections stats timeMs unban`,
  DecodeError: 'code name',
  FrameReader: 'end push stats',
  PacketReader: 'end push stats',
  Link: 'configure send stats update',
  LinkedPair: 'aToB bToA configure nowMs run runUntil',
  Network: `addClient addServer addressOf configure cut linksOf move nowMs pause remove restore resume run runAsync
    runUntil runUntilAsync step waitFor`,
};

const words = (text) => (text.match(/\w+/g) ?? []).sort();
const { exports: entries } = JSON.parse(readFileSync('package.json', 'utf8'));
const declarationOf = (entry) => entries[entry].import.replace(/js$/, 'd.ts');

const program = ts.createProgram(Object.keys(EXPORTS).map(declarationOf), {
  module: ts.ModuleKind.NodeNext,
  noLib: true,
  types: [],
});
const checker = program.getTypeChecker();
const declaredBy = (entry) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(declarationOf(entry))));

test('the entry points', () => {
  expect(Object.keys(entries)).toEqual([...Object.keys(EXPORTS), './package.json']);
});

test.each(Object.entries(EXPORTS))('the names that %s exports', (entry, { values, types }) => {
  const name = JSON.stringify(`reliable-endpoint${entry.slice(1)}`);
  const code = `import(${name}).then((esm) => console.log(JSON.stringify([esm, require(${name})].map(Object.keys))))`;
  const loaded = JSON.parse(execFileSync(process.execPath, ['-e', code], { encoding: 'utf8' }));
  expect(loaded.map((names) => names.sort())).toEqual([words(values), words(values)]);
  const declared = declaredBy(entry).map((symbol) => symbol.name);
  expect(declared.sort()).toEqual(words(`${values} ${types}`));
});

test('the public members of each class', () => {
  const isPublic = ({ name, valueDeclaration }) =>
    name !== 'prototype' &&
    !name.startsWith('#') &&
    !(ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
  const membersOf = (symbol) =>
    [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)]
      .flatMap((type) => type.getProperties().filter(isPublic))
      .map(({ name }) => name);
  const classes = Object.keys(EXPORTS)
    .flatMap(declaredBy)
    .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol))
    .filter((symbol) => symbol.flags & ts.SymbolFlags.Class);
  expect(Object.fromEntries(classes.map((symbol) => [symbol.name, membersOf(symbol).sort()]))).toEqual(
    Object.fromEntries(Object.entries(MEMBERS).map(([name, members]) => [name, words(members)])),
  );
});
