// The switch guard: stored tmux scripts that run inside the server whenever a client changes
// session, before the next key is read or anything is drawn. They never wait for Node.
//
// One switch, in which dan presses prefix ) and lands in a session that he may only watch:
//
//   1. The client-session-changed hook calls DO_MOVED, which lists every client with its session.
//   2. DO_NEXT walks that list, and DO_CHECK finds that dan's client isn't where its AT says.
//   3. DO_DECIDE works out his mode there (cases.ts), usually from his ANSWERS. It is r.
//   4. DO_NOTE adds the move to MOVES, for the reconciler to log.
//   5. DO_ADMIT updates his AT, BEFORE and KEYS, and DO_TAKE makes the client read-only. For w,
//      DO_GIVE_NOW would have made it writable. For n, DO_TURN_AWAY would have sent it back.
//   6. The hook then starts the reconciler, which checks the result against the full rules.
//
// The modes (`KeyboardMode` in client-state.ts):
//
//   w  write      It types.
//   r  watch      It is read-only.
//   a  offered    It is read-only, and its user can take the keyboard with a key.
//   q  pending    It is read-only, and gets the keyboard once its user stops typing.
//   n  none       It may not be in the session at all.
//   o  unmanaged  teamux leaves it alone: it is read-only only if its user made it so.
//
// The variables, each with TEAMUX_ in front. The first six exist once for each client, as in
// TEAMUX_AT_/dev/pts/3, and client-state.ts reads and writes them for the reconciler.
//
//   AT, BEFORE  the session that the client was last let into, and the one before that
//   KEYS        its mode in AT
//   ANSWERS     its access cache, such as " pid=71 guarded member $0w $1r $2n "
//   PERSON      its person, as a regular expression
//   RECORD      its overrides, which only the reconciler reads
//   MOVES       "client|session|mode" for each move since the reconciler last ran
//   RENAMED     the sessions renamed since then, whose cached modes may be wrong
//
// The others last for one run of the guard:
//
//   REST, LEFT       what remains of the list of clients, and the most steps that it can still take
//   CLIENT, SESSION  the client being checked, and the session that it is in
//   WHO, ANSWER      its person, and the mode decided for it
//   GIVES            whether it is to get its keyboard back
//   BACK, VIA        the session to send it to, and the one to pass through on the way
import { shellLine } from '../../base/shell.js';
import { hasClient, READ_ONLY_FLAGS } from '../clients.js';
import { literal, type Command } from '../quote.js';
import { isAtLeast } from '../records.js';
import {
  ACCESS_CHANGES,
  CHANGES,
  computeVariable,
  raiseCounter,
  runVariable,
  TMUX_COMMAND,
  variableFormat,
  variableName,
} from '../variables.js';
import { cacheHas, clientValue, HAS_CLIENT_FORMATS, IS_WATCHING, MODE_IN_SESSION, PERSON } from './cases.js';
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
  line,
  not,
  ofClient,
  sequence,
  SESSION,
  valueAtCall,
} from './script-parts.js';

const modeIs = (mode: string): string => equal(clientValue('KEYS'), mode);
const answerIs = (modes: string): string => `#{m:[${modes}],${variableFormat('ANSWER')}}`;
const exists = (sessionId: string): string => equal('#{session_id}', sessionId);
const switchTo = (target: string): string => `switch-client -E -c "${CLIENT}" -t "${target}"`;
const MAKE_READ_ONLY = `refresh-client -t "${CLIENT}" -f ${READ_ONLY_FLAGS}`;
const EXIT_SESSION = '_teamux-exit';

/**
 * A read-only client can run little but switch-client. So it accepts an offer of the keyboard by
 * switching to its own session, which runs the guard, and to this key table, which the guard sees.
 */
export const OFFER_TABLE = 'teamux-offer';

// When a session ends, tmux may move its clients to another. Their users didn't choose that move.
const LAST_SESSION_HAS_ENDED = all(clientValue('AT'), not(`#{S:#{?${exists(clientValue('AT'))},1,}}`));

// tmux doesn't resize windows when a client's ignore-size flag changes. Setting any option does it.
const RESIZE = 'set-option -s @teamux-resize 1 ; set-option -su @teamux-resize';

// Each attached session's id, then its clients, as in `$1,/dev/pts/3,/dev/pts/4,$2,/dev/pts/7,`.
// Every client is checked, because several can move at once and not every tmux says which did.
const ALL_CLIENTS = '#{S:#{?session_attached,#{session_id}#,#{session_attached_list}#,,}}';

// Whether the word just taken from that list is a session's id. The dot stands for the `$`.
const IS_SESSION_ID = `#{m/r:^.[0-9]+$,${variableFormat('CLIENT')}}`;

// A plain `tmux attach` picks the session that was used last, which can be someone's own view.
const HAS_STRAYED_INTO_VIEW = all(
  HAS_CLIENT_FORMATS,
  not('#{client_last_session}'),
  '#{m:_teamux-view-*,#{session_name}}',
);

/**
 * A shell line that gives a client its keyboard. tmux can turn read-only off only by toggling it,
 * and 3.7 accepts that only from a client of the server's own user. So the server starts one.
 */
const giveFromNewClient = (client: string): string =>
  `${variableFormat(TMUX_COMMAND)} set-environment -gh ${variableName('CLIENT')} ${client} ${literal(shellLine([';', ...runVariable('DO_FIND_SEAT')]))} >/dev/null 2>&1 || true`;

/**
 * Makes a client writable, if it is still in the session where its stored state says that it types.
 */
export const giveKeyboard = (clientName: string): Command => [
  'run-shell',
  giveFromNewClient(literal(shellLine([clientName]))),
];

/** The switch guard's scripts, by the variable that holds each. */
export const switchGuardScripts = (version: string): Record<string, string> => ({
  DO_MOVED: sequence(
    line(raiseCounter(CHANGES)),
    line(computeVariable('REST', ALL_CLIENTS)),
    line(computeVariable('LEFT', `#{n:${variableName('REST')}}`)),
    call('DO_NEXT'),
  ),
  // Takes one word off the list. An id sets the session for the clients that follow it.
  DO_NEXT: sequence(
    assign('CLIENT', `#{s/,.*//:${variableName('REST')}}`),
    assign('REST', `#{s/^[^,]*,//:${variableName('REST')}}`),
    assign('LEFT', `#{e|-:${variableFormat('LEFT')},1}`),
    assign('SESSION', choose([[IS_SESSION_ID, variableFormat('CLIENT')]], variableFormat('SESSION'))),
    branch(all(variableFormat('CLIENT'), not(IS_SESSION_ID)), 'DO_CHECK'),
    // A loop that didn't end would hang the server, so a count ends it whatever the list holds.
    branch(all(variableFormat('REST'), `#{e|>:${variableFormat('LEFT')},0}`), 'DO_NEXT'),
  ),
  DO_CHECK: sequence(
    // A client is named after its terminal, so state with another pid is an earlier client's.
    branch(all(HAS_CLIENT_FORMATS, clientValue('ANSWERS'), not(cacheHas('pid=#{client_pid}'))), 'DO_FORGET'),
    branch(equal(clientValue('AT'), SESSION), 'DO_STAY', 'DO_ARRIVE'),
    branch(all(HAS_CLIENT_FORMATS, equal('#{client_key_table}', OFFER_TABLE)), 'DO_TAKE_UP'),
  ),
  DO_FORGET: sequence(...CLIENT_VARIABLES.map((name) => clear(ofClient(name)))),
  // A key bound to `switch-client -r` runs the hook too, so a watcher is made read-only again.
  DO_STAY: branch(modeIs('r'), 'DO_TAKE'),

  // The client accepts an offer. Switching takes it out of the offer's key table, which would
  // swallow its next key.
  DO_TAKE_UP: sequence(switchTo(SESSION), branch(`#{m:[aq],${clientValue('KEYS')}}`, 'DO_ACCEPT')),
  DO_ACCEPT: sequence(assign(ofClient('KEYS'), 'w'), call('DO_GIVE_NOW')),

  // The client is in another session than before.
  DO_ARRIVE: branch(HAS_STRAYED_INTO_VIEW, 'DO_LEAVE_VIEW', 'DO_DECIDE'),
  // An own view's name has the number of the session that it shows, and the client goes on there.
  DO_LEAVE_VIEW: sequence(
    assign('BACK', '#{s/_teamux-view-([0-9]+)-.*/\\\\1/:session_name}'),
    call('DO_GO_VIEWED'),
  ),
  DO_GO_VIEWED: `switch-client -c "${CLIENT}" -t "\\$${valueAtCall('BACK')}"`,
  DO_DECIDE: sequence(
    assign('WHO', PERSON),
    assign('ANSWER', MODE_IN_SESSION),
    branch(cacheHas('guarded'), 'DO_NOTE'),
    branch(answerIs('wro'), 'DO_ADMIT', 'DO_TURN_AWAY'),
  ),
  DO_NOTE: append(MOVES, `${CLIENT}|${SESSION}|${variableFormat('ANSWER')} `),
  DO_ADMIT: sequence(
    // A watcher whose session ended under them is only offered the keyboard where they land.
    assign(
      'ANSWER',
      choose([[all(answerIs('wo'), IS_WATCHING, LAST_SESSION_HAS_ENDED), 'a']], variableFormat('ANSWER')),
    ),
    assign('GIVES', all(answerIs('wo'), IS_WATCHING)),
    assign(ofClient('BEFORE'), clientValue('AT')),
    assign(ofClient('AT'), SESSION),
    assign(ofClient('KEYS'), choose([[variableFormat('GIVES'), 'w']], variableFormat('ANSWER'))),
    branch(answerIs('r'), 'DO_TAKE'),
    branch(variableFormat('GIVES'), 'DO_GIVE_NOW'),
  ),

  // The client may not be here. It goes back, or is detached if its last session has ended.
  DO_TURN_AWAY: sequence(
    assign('BACK', clientValue('AT')),
    assign('VIA', clientValue('BEFORE')),
    call('DO_FIND_WAY'),
  ),
  DO_FIND_WAY: branch(exists(valueAtCall('BACK')), 'DO_GO_BACK', 'DO_SHOW_OUT', valueAtCall('BACK')),
  DO_GO_BACK: sequence(
    // It passes through the session before that one, so that `switch-client -l` still leads there.
    branch(exists(valueAtCall('VIA')), 'DO_GO_VIA', undefined, valueAtCall('VIA')),
    switchTo(valueAtCall('BACK')),
  ),
  DO_GO_VIA: switchTo(valueAtCall('VIA')),
  // tmux draws a client once more as it detaches, which would show the closed session. So the
  // client is moved to an empty session, and killing that one detaches it.
  DO_SHOW_OUT: sequence(
    `new-session -d -E -s ${EXIT_SESSION} cat -`,
    `set-option -t =${EXIT_SESSION}: destroy-unattached off`,
    `set-option -t =${EXIT_SESSION}: detach-on-destroy on`,
    switchTo(`=${EXIT_SESSION}`),
    `kill-session -t =${EXIT_SESSION}`,
  ),

  DO_TAKE: sequence(MAKE_READ_ONLY, RESIZE),
  // The client is made read-only first, so that the toggle always leaves it writable. Toggling from
  // a hook crashes tmux 3.7, so there a new client does it.
  DO_GIVE_NOW: isAtLeast(version, 3, 7)
    ? line(['run-shell', '-b', giveFromNewClient(`'${variableFormat('CLIENT')}'`)])
    : sequence(MAKE_READ_ONLY, `switch-client -E -r -c "${CLIENT}" -t "${SESSION}"`, RESIZE),
  // That new client starts here. It runs later, so it checks that the client should still type.
  DO_FIND_SEAT: sequence(assign('SESSION', clientValue('AT')), call('DO_GIVE_IF_SEATED')),
  DO_GIVE_IF_SEATED: sequence(
    branch(all(exists(SESSION), modeIs('w'), hasClient({ name: CLIENT })), 'DO_GIVE'),
    RESIZE,
  ),
  // Naming a key table that doesn't exist stops the command right after the toggle. So no idle
  // clock moves, and a prefix key that was just pressed still counts.
  DO_GIVE: sequence(MAKE_READ_ONLY, `switch-client -r -c "${CLIENT}" -T teamux-none`),

  DO_RENAMED: sequence(
    line(raiseCounter(ACCESS_CHANGES)),
    line(computeVariable('RENAMED', `${variableFormat('RENAMED')} #{hook_session} `)),
  ),
});
