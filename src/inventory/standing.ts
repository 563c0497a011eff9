import type { SessionWithPanes } from './session.js';
import { examiner } from './stakes.js';

const START_UP_SECONDS = 10;

/** A standing session that nobody has been in, and where nothing runs or has run. */
export const isUntouched = (session: SessionWithPanes): boolean =>
  session.facts.standing !== undefined &&
  session.facts.age === undefined &&
  session.familyClients.length === 0 &&
  session.lastInput === session.created &&
  session.lastOutput <= session.created + START_UP_SECONDS &&
  examiner()(session).stakes.length === 0;
