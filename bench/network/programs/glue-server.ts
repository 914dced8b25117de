import { serve } from '../../../docs/examples/glue/serve.js';
import type { ServedJob } from '../jobs.js';
import { finish, readJob } from './program.js';
import { COMMON_OPTIONS, connectionLine, play, PORT, type Line, type Receive } from './traffic.js';

const job = readJob<ServedJob>();

function open(receive: Receive): Promise<Line> {
  return new Promise((resolve, reject) => {
    const serving = serve(
      { host: job.serverIp, port: PORT, webTransport: job.transport === 'WebTransport' },
      {
        ...COMMON_OPTIONS,
        receive: (_, message) => receive(message),
        connect: (player) => void serving.then(({ server }) => resolve(connectionLine(player, () => server.flush()))),
      },
    );
    serving.catch(reject);
  });
}

finish(await play(job, 'server', open));
