// Ends the process on a signal, after running the cleanups of whatever work is under way.

type Cleanup = () => unknown;

const SIGNAL_EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
const cleanups: Cleanup[] = [];

/** Runs `work`; should the person interrupt it, `cleanup` runs before the process ends. */
export async function interruptibly<T>(cleanup: Cleanup, work: () => Promise<T>): Promise<T> {
  cleanups.push(cleanup);
  try {
    return await work();
  } finally {
    cleanups.splice(cleanups.lastIndexOf(cleanup), 1);
  }
}

let ending: Promise<never> | undefined;

/** Runs the cleanups, newest first, and exits. A second call waits for the first. */
export function endProcess(exitCode: number): Promise<never> {
  return (ending ??= (async () => {
    // One cleanup's failure must not keep the others from running.
    for (const cleanup of cleanups.toReversed())
      await Promise.resolve()
        .then(cleanup)
        .catch(() => undefined);
    process.exit(exitCode);
  })());
}

/** Whether the process is exiting. Errors that the interruption itself causes aren't reported. */
export const isEnding = (): boolean => ending !== undefined;

const ignored = new Set<string>();

/** Ignores SIGINT during `work`, where Ctrl-C is meant for a child or is handled by the caller. */
export function ignoringCtrlC<T>(work: () => Promise<T>): Promise<T> {
  ignored.add('SIGINT');
  return work().finally(() => ignored.delete('SIGINT'));
}

/**
 * Ignores SIGHUP from now on, for work that may close its own terminal, such as killing the session
 * that it runs in.
 */
export function outliveTerminal(): void {
  ignored.add('SIGHUP');
}

export function handleSignals(): void {
  for (const [signal, exitCode] of Object.entries(SIGNAL_EXIT_CODES))
    process.on(signal, () => {
      if (!ignored.has(signal)) void endProcess(exitCode);
    });
}
