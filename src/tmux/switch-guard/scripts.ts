import { shellLine } from '../../base/shell.js';
import { holdsClient, WATCHING } from '../clients.js';
import { literal, type Command } from '../quote.js';
import { isAtLeast } from '../records.js';
import {
  bump,
  CHANGES,
  computeVariable,
  EPOCH,
  runVariable,
  TMUX_COMMAND,
  valueOf,
  variableName,
} from '../variables.js';
import { IS_DESCRIBED, IS_WATCHING, KEYS_THERE, marked, own, PERSON } from './cases.js';
import { CLIENT_VARIABLES, MOVES } from './client-state.js';
import {
  all,
  append,
  assign,
  branch,
  call,
  choose,
  clear,
  CLIENT,
  equal,
  given,
  line,
  not,
  ofClient,
  sequence,
  SESSION,
} from './script-parts.js';

// The sentry is the part of the reconciler that runs inside the server, before the next key is read or anything is drawn.
// It never waits for teamux. cases.ts has what it decides, and seats.ts its variables.

const keysAre = (keys: string): string => equal(own('KEYS'), keys);
const answerIs = (keys: string): string => `#{m:[${keys}],${valueOf('ANSWER')}}`;
const exists = (sessionId: string): string => equal('#{session_id}', sessionId);
const switchTo = (target: string): string => `switch-client -E -c "${CLIENT}" -t "${target}"`;
const TAKE = `refresh-client -t "${CLIENT}" -f ${WATCHING}`;
const EXIT_SESSION = '_teamux-exit';

/** A client asks for the keyboard that it was offered by switching to where it is, and then to this key table. */
export const OFFER_TABLE = 'teamux-offer';

// tmux carries a client on when its session ends, which is no move of its own.
const WAS_CARRIED = all(own('AT'), not(`#{S:#{?${exists(own('AT'))},1,}}`));

// Setting any option is what makes tmux size its windows again, without the client that it now ignores.
const RESIZE = 'set-option -s @teamux-resize 1 ; set-option -su @teamux-resize';

// Each session's id, then the names of its clients. Several can move at once, and not every tmux says which did.
const ALL_CLIENTS = '#{S:#{?session_attached,#{session_id}#,#{session_attached_list}#,,}}';

const IS_ID = `#{m/r:^.[0-9]+$,${valueOf('CLIENT')}}`;

// A plain `tmux attach` picks the session that was used last, which can be someone's own view.
const HAS_STRAYED_INTO_VIEW = all(
  IS_DESCRIBED,
  not('#{client_last_session}'),
  '#{m:_teamux-view-*,#{session_name}}',
);

/** tmux can only toggle read-only off, and 3.7 lets only a client of the server's own user do it. So the server starts one. */
const giveScript = (client: string): string =>
  `${valueOf(TMUX_COMMAND)} set-environment -gh ${variableName('CLIENT')} ${client} ${literal(shellLine([';', ...runVariable('DO_FIND_SEAT')]))} >/dev/null 2>&1 || true`;

/** Makes a client writable if it is still where its seat says that it may type. */
export const giveKeyboard = (clientName: string): Command => [
  'run-shell',
  giveScript(literal(shellLine([clientName]))),
];

export const switchGuardScripts = (version: string): Record<string, string> => ({
  DO_MOVED: sequence(
    line(bump(CHANGES)),
    line(computeVariable('REST', ALL_CLIENTS)),
    line(computeVariable('LEFT', `#{n:${variableName('REST')}}`)),
    call('DO_NEXT'),
  ),
  DO_NEXT: sequence(
    assign('CLIENT', `#{s/,.*//:${variableName('REST')}}`),
    assign('REST', `#{s/^[^,]*,//:${variableName('REST')}}`),
    assign('LEFT', `#{e|-:${valueOf('LEFT')},1}`),
    assign('SESSION', choose([[IS_ID, valueOf('CLIENT')]], valueOf('SESSION'))),
    branch(all(valueOf('CLIENT'), not(IS_ID)), 'DO_CHECK'),
    // A loop that didn't end would hang the server, so a count ends it whatever the list holds.
    branch(all(valueOf('REST'), `#{e|>:${valueOf('LEFT')},0}`), 'DO_NEXT'),
  ),
  DO_CHECK: sequence(
    // A terminal's name is reused by its next client.
    branch(all(IS_DESCRIBED, own('ANSWERS'), not(marked('pid=#{client_pid}'))), 'DO_FORGET'),
    branch(equal(own('AT'), SESSION), 'DO_STAY', 'DO_ARRIVE'),
    branch(all(IS_DESCRIBED, equal('#{client_key_table}', OFFER_TABLE)), 'DO_TAKE_UP'),
  ),
  DO_FORGET: sequence(...CLIENT_VARIABLES.map((name) => clear(ofClient(name)))),
  // A key that toggles read-only counts as a move too.
  DO_STAY: branch(keysAre('r'), 'DO_TAKE'),
  // The switch leaves the key table, which would swallow the next key.
  DO_TAKE_UP: sequence(switchTo(SESSION), branch(`#{m:[aq],${own('KEYS')}}`, 'DO_ACCEPT')),
  DO_ACCEPT: sequence(assign(ofClient('KEYS'), 'w'), call('DO_GIVE_NOW')),
  DO_ARRIVE: branch(HAS_STRAYED_INTO_VIEW, 'DO_LEAVE_VIEW', 'DO_DECIDE'),
  DO_LEAVE_VIEW: sequence(
    assign('BACK', '#{s/_teamux-view-([0-9]+)-.*/\\\\1/:session_name}'),
    call('DO_GO_VIEWED'),
  ),
  DO_GO_VIEWED: `switch-client -c "${CLIENT}" -t "\\$${given('BACK')}"`,
  DO_DECIDE: sequence(
    assign('WHO', PERSON),
    assign('ANSWER', KEYS_THERE),
    branch(marked('guarded'), 'DO_NOTE'),
    branch(answerIs('wro'), 'DO_ADMIT', 'DO_TURN_AWAY'),
  ),
  DO_NOTE: append(MOVES, `${CLIENT}|${SESSION}|${valueOf('ANSWER')} `),
  DO_ADMIT: sequence(
    assign('ANSWER', choose([[all(answerIs('wo'), IS_WATCHING, WAS_CARRIED), 'a']], valueOf('ANSWER'))),
    assign('GIVES', all(answerIs('wo'), IS_WATCHING)),
    assign(ofClient('BEFORE'), own('AT')),
    assign(ofClient('AT'), SESSION),
    assign(ofClient('KEYS'), choose([[valueOf('GIVES'), 'w']], valueOf('ANSWER'))),
    branch(answerIs('r'), 'DO_TAKE'),
    branch(valueOf('GIVES'), 'DO_GIVE_NOW'),
  ),
  DO_TURN_AWAY: sequence(assign('BACK', own('AT')), assign('VIA', own('BEFORE')), call('DO_FIND_WAY')),
  DO_FIND_WAY: branch(exists(given('BACK')), 'DO_GO_BACK', 'DO_SHOW_OUT', given('BACK')),
  DO_GO_BACK: sequence(
    // By way of the session before, so that `switch-client -l` still leads there.
    branch(exists(given('VIA')), 'DO_GO_VIA', undefined, given('VIA')),
    switchTo(given('BACK')),
  ),
  DO_GO_VIA: switchTo(given('VIA')),
  // A client that is detached is drawn once more, so it leaves from an empty session.
  DO_SHOW_OUT: sequence(
    `new-session -d -E -s ${EXIT_SESSION} cat -`,
    `set-option -t =${EXIT_SESSION}: destroy-unattached off`,
    `set-option -t =${EXIT_SESSION}: detach-on-destroy on`,
    switchTo(`=${EXIT_SESSION}`),
    `kill-session -t =${EXIT_SESSION}`,
  ),
  DO_TAKE: sequence(TAKE, RESIZE),
  // From a hook, the toggle crashes tmux 3.7.
  DO_GIVE_NOW: isAtLeast(version, 3, 7)
    ? line(['run-shell', '-b', giveScript(`'${valueOf('CLIENT')}'`)])
    : sequence(TAKE, `switch-client -E -r -c "${CLIENT}" -t "${SESSION}"`, RESIZE),
  DO_FIND_SEAT: sequence(assign('SESSION', own('AT')), call('DO_GIVE_IF_SEATED')),
  DO_GIVE_IF_SEATED: sequence(
    branch(all(exists(SESSION), keysAre('w'), holdsClient({ name: CLIENT })), 'DO_GIVE'),
    RESIZE,
  ),
  // Naming a key table that doesn't exist stops the command after the toggle: no clock moves, and a pressed prefix stays.
  DO_GIVE: sequence(TAKE, `switch-client -r -c "${CLIENT}" -T teamux-none`),

  DO_RENAMED: sequence(
    line(bump(EPOCH)),
    line(computeVariable('RENAMED', `${valueOf('RENAMED')} #{hook_session} `)),
  ),
});
