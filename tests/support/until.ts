import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until the check returns something truthy without throwing. */
export async function until(check, what = () => String(check), seconds = 30) {
  const deadline = Date.now() + seconds * 1000;
  for (;;) {
    let failure = '';
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      failure = `\n${error.message}`;
    }
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${await what()}${failure}`);
    await sleep(30);
  }
}
