import { diagnose, VirtualTransport, Wiregauge } from '../../host/client/index.js';

/** What `doctor` says of a rig's board, a line for each finding. */
export async function doctorOf(rig) {
  const found = await diagnose(await Wiregauge.connect(new VirtualTransport(rig.board)));
  return found
    .map(({ severity, subject, symptom, advice }) => `${severity}, ${subject}: ${symptom} ${advice}`)
    .join('\n');
}
