import type { Context } from './context.js';
import type { Flight } from './flight.js';
import type { Inbound } from './inbound.js';
import type { EndpointStats } from './types.js';

export function snapshotStats(context: Context, flight: Flight, inbound: Inbound): EndpointStats {
  const { counters, callbacks, outbox } = context;
  const { nowMs } = context.clock;
  const { congestion, sent } = flight;
  const { isMeasured, smoothedMs, deviationMs } = sent.roundTrip;
  const { sendBytesPerSecond, receiveBytesPerSecond } = counters.rates(nowMs);
  return {
    rttMs: isMeasured ? smoothedMs : 0,
    minRttMs: isMeasured ? Math.min(smoothedMs, congestion.minRttMs) : 0,
    jitterMs: isMeasured ? deviationMs : 0,
    packetLoss: flight.loss.share,
    sendBytesPerSecond,
    receiveBytesPerSecond,
    bandwidthBytesPerSecond: congestion.deliveredBytesPerMs * 1000 || 0,
    congestionWindow: flight.windowBytes,
    bytesInFlight: sent.bytesInFlight,
    mtu: flight.mtu,
    silenceMs: Math.max(0, nowMs - counters.heardAtMs),
    sendMemoryBytes: outbox.memory.usedBytes,
    receiveMemoryBytes: inbound.inbox.memory.usedBytes,
    datagramsSent: counters.datagramsSent,
    datagramsReceived: counters.datagramsReceived,
    datagramsLost: counters.datagramsLost,
    messagesSent: outbox.messages.newestId,
    messagesReceived: callbacks.messagesDelivered,
    messagesDropped: outbox.receipts?.droppedCount ?? 0,
    resends: counters.resends,
    repairsSent: counters.repairsSent,
    repairs: counters.repairs,
    rejected: counters.rejections,
  };
}
