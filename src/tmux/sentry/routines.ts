import { shellLine } from '../../base/shell.js';
import { WATCHING } from '../clients.js';
import { literal, type Command } from '../quote.js';
import {
  bump,
  CHANGES,
  computeVariable,
  EPOCH,
  runVariable,
  setVariable,
  valueOf,
  variableName,
} from '../variables.js';
import {
  all,
  any,
  append,
  assign,
  branch,
  call,
  choose,
  clear,
  CLIENT,
  equal,
  given,
  has,
  line,
  not,
  ofClient,
  routine,
  SESSION,
} from './language.js';
import { MOVES, SEAT_VARIABLES } from './seats.js';

// The sentry is the part of the reconciler that runs inside the server, before the next key is read or anything is drawn.
// It decides nothing: it looks a client's new session up among the answers left for it. seats.ts lists its variables.

const own = (name: (typeof SEAT_VARIABLES)[number]): string => valueOf(ofClient(name));
const marked = (word: string): string => has(own('ANSWERS'), word);
const keysAre = (keys: string): string => equal(own('KEYS'), keys);

const IS_FRESH = marked(`epoch=${valueOf(EPOCH)}`);
const answered = (keys: string): string => all(IS_FRESH, marked(SESSION + keys));
const IS_NEW = equal(valueOf('NEWEST'), SESSION);
const IS_LOCKED = any(
  '#{@teamux-lock}',
  has(valueOf('LOCKED'), SESSION),
  all(valueOf('LOCKED'), IS_NEW, '#{session_grouped}'),
);
const IS_UNCONVENTIONAL = not('#{m/ri:^(keep-)?(shared|pair|solo|ops|bot)-,#{session_name}}');

// Formats describe the client that was active last, which a client that has just attached or pressed a key is.
const IS_DESCRIBED = equal('#{client_name}', CLIENT);

const GUARDED_KEYS = choose(
  [
    ...['w', 'r', 'n'].map((keys): [string, string] => [answered(keys), keys]),
    [any('#{session_grouped}', IS_LOCKED), 'u'],
    [any(IS_NEW, all(marked('alone'), IS_UNCONVENTIONAL)), 'w'],
  ],
  'u',
);

const PLAIN_KEYS = choose(
  [
    [keysAre('r'), choose([[all(IS_LOCKED, not(answered('w'))), 'r']], 'w')],
    [all(IS_LOCKED, not(answered('w')), not(all(IS_DESCRIBED, '#{client_readonly}'))), 'r'],
    [keysAre('w'), 'w'],
  ],
  'o',
);

const exists = (sessionId: string): string => equal('#{session_id}', sessionId);
const switchTo = (target: string): string => `switch-client -E -c "${CLIENT}" -t "${target}"`;
const TAKE = `refresh-client -t "${CLIENT}" -f ${WATCHING}`;
const EXIT_SESSION = '_teamux-exit';

// Setting any option is what makes tmux size its windows again, without the client that it now ignores.
const RESIZE = 'set-option -s @teamux-resize 1 ; set-option -su @teamux-resize';

/** Each session's id, then the names of its clients. */
const CLIENTS_HERE = '#{session_id},#{session_attached_list},';
// Several clients can move at once, and a hook that waits for a shell would hold up the later ones' checks.
const ALL_CLIENTS = '#{S:#{?session_attached,#{session_id}#,#{session_attached_list}#,,}}';

const IS_ID = `#{m/r:^.[0-9]+$,${valueOf('CLIENT')}}`;

const forEachClient = (list: string, name: string): string =>
  routine(
    line(computeVariable('REST', list)),
    line(computeVariable('LEFT', `#{n:${variableName('REST')}}`)),
    line(setVariable('STEP', call(name))),
    call('DO_NEXT'),
  );

/** The variable that holds the shell words for a client of this server. */
export const TMUX_COMMAND = 'CLIENT_COMMAND';

/** tmux can only toggle read-only off, and 3.7 lets only a client of the server's own user do it. So the server starts one. */
const giveScript = (client: string): string =>
  `${valueOf(TMUX_COMMAND)} set-environment -gh ${variableName('CLIENT')} ${client} ${literal(shellLine([';', ...runVariable('DO_FIND_SEAT')]))} >/dev/null 2>&1 || true`;

/** Makes a client writable if it is still where its seat says that it may type. */
export const giveKeyboard = (clientName: string): Command => [
  'run-shell',
  giveScript(literal(shellLine([clientName]))),
];

const giveAfter = (wait: string): string =>
  line(['run-shell', '-b', wait + giveScript(`'${valueOf('CLIENT')}'`)]);

// A hold normally ends when the reconciler answers. This ends it if the reconciler can't start.
const LONGEST_HOLD_SECONDS = 5;

export const SENTRY_ROUTINES: Record<string, string> = {
  DO_CHECK_ALL: forEachClient(ALL_CLIENTS, 'DO_CHECK'),
  DO_NEXT: routine(
    assign('CLIENT', `#{s/,.*//:${variableName('REST')}}`),
    assign('REST', `#{s/^[^,]*,//:${variableName('REST')}}`),
    assign('LEFT', `#{e|-:${valueOf('LEFT')},1}`),
    assign('SESSION', choose([[IS_ID, valueOf('CLIENT')]], valueOf('SESSION'))),
    branch(all(valueOf('CLIENT'), not(IS_ID)), 'STEP'),
    // A loop that didn't end would hang the server, so a count ends it whatever the list holds.
    branch(all(valueOf('REST'), `#{e|>:${valueOf('LEFT')},0}`), 'DO_NEXT'),
  ),
  DO_CHECK: routine(
    // A terminal's name is reused by its next client.
    branch(all(IS_DESCRIBED, own('ANSWERS'), not(marked('pid=#{client_pid}'))), 'DO_FORGET'),
    branch(equal(own('AT'), SESSION), 'DO_STAY', 'DO_ARRIVE'),
  ),
  DO_FORGET: routine(...SEAT_VARIABLES.map((name) => clear(ofClient(name)))),
  DO_STAY: branch(keysAre('r'), 'DO_TAKE'),
  DO_ARRIVE: routine(
    assign('ANSWER', choose([[marked('guarded'), GUARDED_KEYS]], PLAIN_KEYS)),
    branch(marked('guarded'), 'DO_NOTE'),
    branch(`#{m:[wro],${valueOf('ANSWER')}}`, 'DO_ADMIT', 'DO_TURN_AWAY'),
  ),
  DO_NOTE: append(MOVES, `${CLIENT}|${SESSION}|${valueOf('ANSWER')} `),
  DO_ADMIT: routine(
    branch(equal(valueOf('ANSWER'), 'r'), 'DO_TAKE'),
    branch(all(equal(valueOf('ANSWER'), 'w'), any(keysAre('r'), '#{client_readonly}')), 'DO_GIVE_SOON'),
    assign(ofClient('BEFORE'), own('AT')),
    assign(ofClient('AT'), SESSION),
    assign(ofClient('KEYS'), valueOf('ANSWER')),
    clear(ofClient('KIND')),
  ),
  DO_TURN_AWAY: routine(assign('BACK', own('AT')), assign('VIA', own('BEFORE')), call('DO_FIND_WAY')),
  DO_FIND_WAY: branch(exists(given('BACK')), 'DO_GO_BACK', 'DO_SHOW_OUT', given('BACK')),
  DO_GO_BACK: routine(
    // By way of the session before, so that `switch-client -l` still leads there.
    branch(exists(given('VIA')), 'DO_GO_VIA', undefined, given('VIA')),
    switchTo(given('BACK')),
    branch(all(equal(valueOf('ANSWER'), 'u'), keysAre('w')), 'DO_HOLD'),
  ),
  DO_GO_VIA: switchTo(given('VIA')),
  // A client that is detached is drawn once more, so it leaves from an empty session.
  DO_SHOW_OUT: routine(
    `new-session -d -E -s ${EXIT_SESSION} cat -`,
    `set-option -t =${EXIT_SESSION}: destroy-unattached off`,
    `set-option -t =${EXIT_SESSION}: detach-on-destroy on`,
    switchTo(`=${EXIT_SESSION}`),
    `kill-session -t =${EXIT_SESSION}`,
  ),
  DO_TAKE: routine(TAKE, RESIZE),
  DO_HOLD: routine(TAKE, giveAfter(`sleep ${LONGEST_HOLD_SECONDS}; `)),
  DO_GIVE_SOON: giveAfter(''),
  DO_FIND_SEAT: routine(assign('SESSION', own('AT')), call('DO_GIVE_IF_SEATED')),
  DO_GIVE_IF_SEATED: routine(
    branch(
      all(exists(SESSION), keysAre('w'), `#{m:*#,${CLIENT}#,*,#,#{session_attached_list}#,}`),
      'DO_GIVE',
    ),
    RESIZE,
  ),
  // Naming a key table that doesn't exist stops the command after the toggle: no clock moves, and a pressed prefix stays.
  DO_GIVE: routine(TAKE, `switch-client -r -c "${CLIENT}" -T teamux-none`),

  // What tmux itself changes can change an answer, so those who may lose by it wait for the new one.
  DO_RENAMED: routine(line(bump(EPOCH)), forEachClient(CLIENTS_HERE, 'DO_HOLD_IF_OTHER_KIND')),
  DO_HOLD_IF_OTHER_KIND: branch(
    all(marked('guarded'), keysAre('w'), own('KIND'), not(`#{m:${own('KIND')},#{session_name}}`)),
    'DO_HOLD',
  ),
  DO_LINKED: routine(line(bump(EPOCH)), forEachClient(CLIENTS_HERE, 'DO_HOLD_IF_GUARDED')),
  DO_HOLD_IF_GUARDED: branch(all(marked('guarded'), keysAre('w'), not('#{session_grouped}')), 'DO_HOLD'),
  DO_MOVED: routine(line(bump(CHANGES)), call('DO_CHECK_ALL'), clear('NEWEST')),
  // This runs ahead of the move that it makes, so the maker isn't kept out of a session that nobody has judged yet.
  DO_MADE: `set-environment -ghF ${variableName('NEWEST')} '#{?session_attached,#{session_id},}'`,
};
