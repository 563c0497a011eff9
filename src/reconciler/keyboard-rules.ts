// The three decisions about one client, from plain values: which session it stays in, whether it
// types there, and the same for a client of plain tmux. keyboards.ts gathers the values.
import type { KeyboardMode } from '../tmux/switch-guard/client-state.js';
import type { Allowed } from './client-overrides.js';

export type Placement =
  | { kind: 'stay'; allowed: 'write' | 'watch' }
  | { kind: 'move'; to: string; mode: 'offered' | 'watch' }
  /** `hasWayBack` says that one of its earlier sessions is still open to it. */
  | { kind: 'detach'; hasWayBack: boolean };

export interface PlacementInputs {
  attachedId: string;
  /** The session that it was last let into, then the one before that. */
  earlierIds: readonly (string | undefined)[];
  allowedAt: (id: string) => Allowed;
  /** The server is a person's own, so anyone who can be refused there is a guest. */
  isMemberServer: boolean;
}

/**
 * | where it is | an earlier session | server   | result                                |
 * | ----------- | ------------------ | -------- | ------------------------------------- |
 * | allowed     |                    |          | stay                                  |
 * | closed      | none is open       |          | detach                                |
 * | closed      | one is open        | member's | detach                                |
 * | closed      | it may type there  | shared   | move there, and offer it the keyboard |
 * | closed      | it may watch there | shared   | move there                            |
 */
export function decidePlacement(inputs: PlacementInputs): Placement {
  const { attachedId, earlierIds, allowedAt, isMemberServer } = inputs;
  const allowed = allowedAt(attachedId);
  if (allowed !== 'none') return { kind: 'stay', allowed };
  const to = earlierIds.find((id) => id !== undefined && allowedAt(id) !== 'none');
  if (to === undefined) return { kind: 'detach', hasWayBack: false };
  // A client that is moved lands read-only. A guest must never be, since a read-only client can
  // still switch to the owner's other sessions.
  if (isMemberServer) return { kind: 'detach', hasWayBack: true };
  // Its user may be in the middle of a line, whose rest must not reach the other session.
  return { kind: 'move', to, mode: allowedAt(to) === 'write' ? 'offered' : 'watch' };
}

export interface KeyboardInputs {
  allowed: 'write' | 'watch';
  isReadOnly: boolean;
  /** Its mode until now, if it has one. */
  mode: KeyboardMode | undefined;
  /** Its person knocked on this session, and has just been allowed. */
  knockWasAllowed: boolean;
  secondsSinceInput: number;
}

export interface KeyboardDecision {
  mode: KeyboardMode;
  action?: 'take' | 'give';
  notice?: string;
}

/** tmux times keys in whole seconds, so a difference of two means a pause of at least one. */
const QUIET_SECONDS = 2;

/**
 * A keyboard is taken at once. It is given to a watcher only if they asked for it, and never in the
 * middle of a line.
 *
 * | may   | client is | and                           | new mode | action |
 * | ----- | --------- | ----------------------------- | -------- | ------ |
 * | watch | read-only |                               | watch    |        |
 * | watch | writable  |                               | watch    | take   |
 * | write | writable  |                               | write    |        |
 * | write | read-only | its mode is `write` already   | write    | give   |
 * | write | read-only | didn't knock                  | offered  |        |
 * | write | read-only | knocked, and is pressing keys | pending  |        |
 * | write | read-only | knocked, and has stopped      | write    | give   |
 */
export function decideKeyboard(inputs: KeyboardInputs): KeyboardDecision {
  const { allowed, isReadOnly, mode, knockWasAllowed, secondsSinceInput } = inputs;
  if (allowed === 'watch') {
    if (isReadOnly) return { mode: 'watch' };
    // Someone who was meant to be watching already needs no notice.
    if (mode === 'watch') return { mode: 'watch', action: 'take' };
    return { mode: 'watch', action: 'take', notice: 'you can only watch now' };
  }
  if (!isReadOnly) return { mode: 'write' };
  const hasKnocked = mode === 'pending' || knockWasAllowed;
  const give = {
    mode: 'write',
    action: 'give',
    ...(hasKnocked && { notice: 'you can type here now' }),
  } as const;
  // It has moved here from a session that it watched, and the switch guard has yet to hand the
  // keyboard over.
  if (mode === 'write') return give;
  if (!hasKnocked) return { mode: 'offered' };
  if (secondsSinceInput < QUIET_SECONDS) return { mode: 'pending' };
  return give;
}

/**
 * For a client that teamux neither attached nor moved. Only a lock takes its keyboard, so `allowed`
 * is `watch` only when it is locked out. Only a keyboard that a lock took is offered back.
 *
 * | client is                      | locked out | result                   |
 * | ------------------------------ | ---------- | ------------------------ |
 * | read-only by its user's choice |            | left alone               |
 * | writable                       | no         | left alone               |
 * | any other                      |            | as `decideKeyboard` says |
 */
export function decidePlainKeyboard(inputs: KeyboardInputs): KeyboardDecision {
  const { allowed, isReadOnly, mode = 'unmanaged' } = inputs;
  if (isReadOnly && mode === 'unmanaged') return { mode: 'unmanaged' };
  if (!isReadOnly && allowed === 'write') return { mode: 'unmanaged' };
  return decideKeyboard(inputs);
}
