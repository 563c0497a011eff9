import type { Ui } from '../../base/ui.js';
import type { CreatedSession, SessionToCreate } from '../../tmux/create.js';
import type { Command } from '../../tmux/quote.js';
import type { Workspace } from '../model.js';
import type { BuiltWindow } from './finish.js';
import type { PaneWithHistory } from './history.js';
import type { BuildServices } from './services.js';

/** Callbacks for the moments of a build, which plugins and the progress line use. */
export interface BuildObserver {
  sessionCreated?(session: CreatedSession): Promise<void>;
  /** The build doesn't wait for this callback to finish. */
  windowsMade?(session: CreatedSession): unknown;
  windowCreated?(window: BuiltWindow): Promise<void>;
  windowFinished?(window: BuiltWindow): Promise<void>;
  sessionFinished?(): Promise<void>;
  paneFinished?(done: number, total: number): void;
  /**
   * The build has stopped waiting for this pane's shell, which may yet wipe the restored history.
   */
  shellStillStarting?(pane: PaneWithHistory): void;
}

export interface BuildRequest {
  services: BuildServices;
  ui: Ui;
  workspace: Workspace;
  /** A running session to add the windows to, or how to create a new one. */
  into:
    | CreatedSession
    | ({ startFlags: readonly string[] | undefined } & Pick<
        SessionToCreate,
        'size' | 'environment' | 'prepare' | 'isForSomeoneElse' | 'agent'
      >);
  observer?: BuildObserver;
  /**
   * Returns commands that record the new windows' ids on the session. They are sent with the
   * build's last commands.
   */
  recordWindows?: (target: string, windowIds: string[]) => Command[];
  /**
   * Cleans up after a failed or interrupted build. The caller does this, since a pane must be
   * archived before it is killed.
   */
  cleanUpFailure: (session: CreatedSession, windowIds: string[]) => Promise<CleanupResult>;
}

export interface CleanupResult {
  /** Something that was built is still running, as when someone has been in it. */
  stays: boolean;
  /** What became of it, as a sentence for the user. It may be empty. */
  text: string;
}
