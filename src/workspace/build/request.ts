import type { Ui } from '../../base/ui.js';
import type { CreatedSession, SessionSeed } from '../../tmux/create.js';
import type { Command } from '../../tmux/quote.js';
import type { Workspace } from '../model.js';
import type { BuiltWindow } from './finish.js';
import type { Replayed } from './history.js';
import type { BuildServices } from './services.js';

/** Moments in a build that plugins and the progress line hear of. */
export interface BuildObserver {
  sessionCreated?(session: CreatedSession): Promise<void>;
  /** The build doesn't wait for this one. */
  windowsMade?(session: CreatedSession): unknown;
  windowCreated?(window: BuiltWindow): Promise<void>;
  windowFinished?(window: BuiltWindow): Promise<void>;
  sessionFinished?(): Promise<void>;
  paneFinished?(done: number, total: number): void;
  /** The build doesn't wait for this pane's shell, which may yet wipe its history. */
  shellStillStarting?(pane: Replayed): void;
}

export interface BuildRequest {
  services: BuildServices;
  ui: Ui;
  workspace: Workspace;
  /** A running session to add the windows to, or how to create a new one. */
  into:
    | CreatedSession
    | ({ startFlags: readonly string[] | undefined } & Pick<
        SessionSeed,
        'size' | 'environment' | 'prepare' | 'isAnothers' | 'agent'
      >);
  observer?: BuildObserver;
  /** Commands that note the windows' ids on the session, sent with the build's last ones. */
  noteWindows?: (target: string, windowIds: string[]) => Command[];
  /** Deals with what a failed or interrupted build has made, and says what became of it. The builder itself ends nothing. */
  takeBack: (session: CreatedSession, windowIds: string[]) => Promise<TakenBack>;
}

export interface TakenBack {
  stays: boolean;
  text: string;
}
