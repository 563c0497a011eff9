// Turns a snapshot into a workspace, which `restore` builds and `freeze` writes to a file.
import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute } from 'node:path';
import { attempt, errnoOf } from '../../base/errors.js';
import { currentUid } from '../../system/accounts.js';
import { dissectLayout, knownLayout } from '../../tmux/layouts.js';
import { asGiven } from '../../tmux/quote.js';
import { blankPane, blankWindow, blankWorkspace, type Pane, type Setting, type Workspace } from '../model.js';
import type { PaneSnapshot, Snapshot } from './snapshot.js';

export interface ToWorkspaceOptions {
  socket: string;
  warn: (text: string) => void;
  /** What to do in the pane, beyond opening it in its directory. */
  contents: (pane: PaneSnapshot) => Partial<Pane>;
}

function isUsable(directory: string, socket: string): boolean {
  try {
    accessSync(directory, constants.X_OK);
    return true;
  } catch (error) {
    // Panes run as the server's user, who may enter what this user can't.
    return (
      errnoOf(error) === 'EACCES' && (attempt(() => statSync(socket).uid) ?? currentUid()) !== currentUid()
    );
  }
}

function nearestUsable(directory: string, socket: string): string {
  if (!isAbsolute(directory)) return homedir();
  if (isUsable(directory, socket)) return directory;
  // A directory directly under the root, such as /home, is no place to work in.
  return dirname(dirname(directory)) === '/' ? homedir() : nearestUsable(dirname(directory), socket);
}

export function toWorkspace(snapshot: Snapshot, { socket, warn, contents }: ToWorkspaceOptions): Workspace {
  const windows = snapshot.windows.map((window) => {
    const where = `${snapshot.name}:${window.index}`;
    const settings = (options: Setting[] = []): Setting[] =>
      options.map((option) => ({ ...option, place: `${where}: ${option.name}` }));
    const { tiled, order, floating } = dissectLayout(window.layout);
    // tmux gives a layout's cells to the panes in order, so the panes are sorted to match the
    // cells.
    const cellOf = ({ id }: PaneSnapshot): number => (order.includes(id) ? order.indexOf(id) : order.length);
    const panes = window.panes
      .toSorted((a, b) => cellOf(a) - cellOf(b))
      .map((pane, position): Pane => {
        const directory = nearestUsable(pane.directory, socket);
        if (directory !== pane.directory) {
          const lost = pane.directory.replace(/ \(deleted\)$/, '') || 'its directory';
          warn(`${where}.${position}: ${lost} is gone or unreadable, so the pane opens in ${directory}.`);
        }
        const content = contents(pane);
        // A command meant for one directory could do harm in another. So it is typed but not run,
        // and `options` is emptied, so that a later restore doesn't run it either.
        const steps = (content.steps ?? []).map((step) =>
          step.kind === 'type' && directory !== pane.directory ? { ...step, enter: false } : step,
        );
        return {
          ...blankPane(directory),
          title: pane.title,
          focus: pane.active,
          wasFocused: pane.wasActive,
          isDisabled: pane.disabled,
          floating: position > 0 ? floating.get(pane.id) : undefined,
          optionsAfter: settings(pane.options),
          place: `${where}.${position}`,
          zoom: pane.active && window.zoomed,
          ...content,
          ...(directory !== pane.directory && { options: [] }),
          steps,
        };
      });
    return {
      ...blankWindow(panes),
      name: window.automaticName ? undefined : window.name,
      index: window.index,
      layout: panes.length > 1 ? (knownLayout(tiled) ?? 'tiled') : undefined,
      size: { columns: window.columns, rows: window.rows },
      place: where,
      layoutPlace: where,
      wasFocused: window.wasActive,
      focus: window.active,
      optionsAfter: settings(window.options ?? window.flags.map((name) => ({ name, value: 'on' }))),
    };
  });
  return blankWorkspace(asGiven(snapshot.name), nearestUsable(snapshot.directory, socket), windows);
}
