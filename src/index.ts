export { BufferPool, type BufferPoolOptions } from './buffers/buffer-pool.js';
export { SequenceBuffer } from './buffers/sequence-buffer.js';
export type { Bytes } from './bytes/view.js';
export type { EndpointEvents, LostReason, Receive, TraceEvent, Transmit } from './callbacks/events.js';
export type { Priority } from './channels/send/scheduling/scheduler.js';
export { SendQueueFullError } from './channels/send/memory/admission.js';
export { ReliableEndpoint } from './endpoint/reliable-endpoint.js';
export type { EndpointOptions, EndpointSettings, EndpointStats, Rejections, SendOptions } from './endpoint/types.js';
export { Qos } from './wire/qos.js';
