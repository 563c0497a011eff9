import type { Guest } from '../access/rules.js';

export interface Lock {
  by: string;
  reason: string;
  at: number;
}

export interface Knock {
  user: string;
  message: string;
  at: number;
}

/** The reaper's warning that it will kill a session. */
export interface Warning {
  at: number;
  /** The session's last activity when it was warned. Anything later cancels the warning. */
  activity: number;
  /** Who owned the session when it was warned. A new owner needs a new warning. */
  owner?: string | null | undefined;
  /** When the notice period began. Absent until every channel has taken the warning. */
  noticeFrom?: number | undefined;
  /** The channels that the warning has been sent to. */
  sent: string[];
  /** The CPU its processes had used, and when that was measured. */
  cpuSeconds: number;
  cpuAt: number;
  /** The jobs that were running at that time. */
  stakes?: string[] | undefined;
}

/** The workspace that a session was built from. */
export interface Origin {
  file: string;
  root: string;
  /** The name that it was built under, if a plugin or a hook then gave it another. */
  builtAs?: string | undefined;
  /** The windows that the file asked for. */
  windows: { id: string; key: string }[];
  onStop?: { commands: string[]; parallel: boolean; ignoreErrors: boolean } | undefined;
}

/**
 * The clocks that a restored session had before. tmux's own start again at the restore, and output
 * between `from` and `until` is only the new shells starting.
 */
export interface ClocksBeforeRestore {
  created: number;
  lastInput?: number | undefined;
  lastOutput?: number | undefined;
  from: number;
  until: number;
}

/** What teamux records on a session, one tmux option each. Times are epoch seconds. */
export interface Facts {
  owner?: string | undefined;
  creator?: string | undefined;
  partners?: string[] | undefined;
  /** On a person's own server, those whom they have allowed. Partners count for nothing there. */
  guests?: Guest[] | undefined;
  /** Those whom its owner has shut out, whatever its type and the rules say. */
  denied?: string[] | undefined;
  /** Set when someone other than its owner put `keep-` before its name. */
  kept?: { by: string; at: number } | undefined;
  /** The last thing that an administrator did to it through root. */
  takeover?: { by: string; did: string; at: number } | undefined;
  /**
   * Who has it in a live view, each with the process that sends the pictures. `heedsDenials` is
   * absent for a process of an older release, which ignores `deny`.
   */
  watchers?:
    | {
        user: string;
        pid: number;
        started: string;
        heedsDenials?: boolean | undefined;
        records?: boolean | undefined;
      }[]
    | undefined;
  /** On a person's own server, whether the session is on their card. */
  visibility?: 'listed' | 'private' | undefined;
  /** A pair session that anyone may watch. */
  open?: boolean | undefined;
  description?: string | undefined;
  lock?: Lock | undefined;
  knocks?: Knock[] | undefined;
  warning?: Warning | undefined;
  handoff?: { from: string; note: string; at: number } | undefined;
  color?: string | undefined;
  noScrollback?: boolean | undefined;
  /** The `reap.exempt` pattern that an earlier name matched. It holds while the config has it. */
  exempt?: string | undefined;
  /** The name that `release` gives back. */
  formerName?: string | undefined;
  origin?: Origin | undefined;
  /** The directory that `open` made it for. */
  project?: string | undefined;
  /** For a standing session, its workspace file. While that exists, the session isn't reaped. */
  standing?: string | undefined;
  age?: ClocksBeforeRestore | undefined;
  /**
   * The stored session that it was restored from: its server instance (`run`), id and group, and
   * each old window id with the new one. Linked sessions that are restored later find it by these.
   */
  restoredFrom?:
    { run: string; id: string; group?: string | undefined; windows: Record<string, string> } | undefined;
}

/** Whether there is anything to remind the session's owner of. */
export const hasReminders = ({ knocks, warning, handoff, kept, takeover }: Facts): boolean =>
  (knocks ?? warning ?? handoff ?? kept ?? takeover) !== undefined;
