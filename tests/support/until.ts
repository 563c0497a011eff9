import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until the check returns something truthy without throwing. */
export async function until(check, what = () => String(check), seconds = 30) {
  const deadline = Date.now() + seconds * 1000;
  // Most checks start a process, so a long wait slows down to leave the cores to the work.
  for (let pause = 20; ; pause = Math.min(pause * 1.4, 200)) {
    let failure = '';
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      failure = `\n${error.message}`;
    }
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${await what()}${failure}`);
    await sleep(pause);
  }
}
