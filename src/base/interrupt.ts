type Cleanup = () => unknown;

const SIGNALS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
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

/** Work that fails because it was interrupted has nothing to report. */
export const isEnding = (): boolean => ending !== undefined;

const ignored = new Set<string>();

/** For work in a child that has the terminal, where Ctrl-C is meant for that child alone. */
export function leavingCtrlC<T>(work: () => Promise<T>): Promise<T> {
  ignored.add('SIGINT');
  return work().finally(() => ignored.delete('SIGINT'));
}

/** For work that may close its own terminal, such as killing the session it runs in. */
export function outliveTerminal(): void {
  ignored.add('SIGHUP');
}

export function handleSignals(): void {
  for (const [signal, exitCode] of Object.entries(SIGNALS))
    process.on(signal, () => {
      if (!ignored.has(signal)) void endProcess(exitCode);
    });
}
