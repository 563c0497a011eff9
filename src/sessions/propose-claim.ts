import { homedir } from 'node:os';
import { basename } from 'node:path';
import { isShell } from '../base/shell.js';
import type { Target } from '../inventory/find.js';
import { runningIn } from '../inventory/running-jobs.js';
import { peopleIn } from '../inventory/session.js';
import { sessionTypeOf, slug, withoutKeep, type SessionType } from '../naming/names.js';
import { adoptedName } from './rename.js';

const PRODUCTION_TOOLS = /^(psql|mysql|mongosh|redis-cli|kubectl|terraform|ansible.*|ssh)$/;
const MEANINGLESS = /^(\d*|tmp|temp|test|new|session)$/i;

/**
 * What `adopt` proposes for a session with an unconventional name: a guess from its name, the
 * people attached and its programs.
 */
export function proposeClaim(target: Target): { type: SessionType; owner: string; purpose: string } {
  const { session, inventory } = target;
  const people = peopleIn(session.clients).filter(({ readOnly }) => !readOnly);
  const programs = runningIn(session).filter((command) => !isShell(command));
  const [first = '', ...rest] = withoutKeep(session.name).split('-');
  const typeInName = sessionTypeOf(first);
  let guessed: SessionType = 'solo';
  if (people.length > 1 || first === 'main') guessed = 'shared';
  else if (programs.some((program) => PRODUCTION_TOOLS.test(program))) guessed = 'ops';
  const folders = session.panes
    .map(({ directory }) => directory)
    .filter((directory) => directory !== homedir())
    .map((directory) => basename(directory));
  const purposes = [typeInName ? rest.join('-') : withoutKeep(session.name), ...programs, ...folders].map(
    slug,
  );
  const base = purposes.find((purpose) => !MEANINGLESS.test(purpose)) ?? (slug(session.name) || 'scratch');
  const claim = {
    type: typeInName ?? guessed,
    owner: people.length === 1 ? (people[0]?.user ?? inventory.viewer) : inventory.viewer,
  };
  for (let number = 1; ; number += 1) {
    const proposal = { ...claim, purpose: number === 1 ? base : `${base}-${number}` };
    if (!inventory.sessions.some(({ name }) => name === adoptedName(target, proposal))) return proposal;
  }
}
