// `teamux doctor`: runs all the checks in order.
import { shellWord } from '../../base/shell.js';
import { listOf } from '../../base/text.js';
import { isUnknownGroup } from '../../config/layers.js';
import { onlyServer, type Context } from '../../servers/context.js';
import { asOwner, ownerForRoot } from '../../servers/drop-root.js';
import { tmuxProgram } from '../../tmux/address.js';
import { installedTmuxVersion } from '../../tmux/installed-version.js';
import { isAtLeast } from '../../tmux/records.js';
import { hasOldSnippets, OLD_SNIPPETS_MESSAGE } from '../setup/upgrade.js';
import {
  fail,
  findingFromError,
  ok,
  RUN_SETUP,
  runChecks,
  warn,
  type Check,
  type CheckResult,
  type Finding,
} from './findings.js';
import { hostFindings } from './host-checks.js';
import { ownAccountChecks, rootFindings } from './own-account-checks.js';
import { checkServer } from './server-checks.js';

function nodeCheck(): CheckResult {
  return parseInt(process.versions.node) >= 20
    ? ok(process.version)
    : fail(`${process.version} is older than 20`, 'nvm install 20');
}

async function tmuxCheck(): Promise<CheckResult> {
  const version = await installedTmuxVersion().then(
    (number) => `tmux ${number}`,
    () => undefined,
  );
  if (version !== undefined && isAtLeast(version, 3, 2) && !version.endsWith(' 3.2')) return ok(version);
  return fail(
    version === undefined ? `${tmuxProgram()} can't be run` : `${version} is older than 3.2a`,
    'sudo apt-get install tmux',
  );
}

function configCheck({ config: { file, reap, rules, groups } }: Context): CheckResult {
  const unknown = rules.flatMap(({ who = [] }) => who).filter((name) => isUnknownGroup(name, groups));
  if (unknown.length > 0)
    return fail(
      `a rule names ${listOf(unknown)}, but there is no such group`,
      `$EDITOR ${shellWord(file ?? '')}`,
    );
  if (file === undefined || reap.warnAfter <= reap.killAfter)
    return ok(file ?? 'none, so the defaults apply');
  return warn(
    'reap.warn_after is longer than reap.kill_after, so kills will come late: each waits for its warning',
    `$EDITOR ${shellWord(file)}`,
  );
}

/** If the config can't be loaded, the checks that need it are skipped. */
export async function diagnose(loadContext: () => Context): Promise<Finding[]> {
  const findings = await runChecks([
    ['node', nodeCheck],
    ['tmux', tmuxCheck],
  ]);
  let context: Context;
  let asRoot: Finding[];
  try {
    context = loadContext();
    asRoot = await rootFindings(context);
    const owner = ownerForRoot(context);
    if (owner !== undefined) context = asOwner(context, owner);
  } catch (error) {
    return [...findings, findingFromError('config', error)];
  }
  const upgrade: Check[] = hasOldSnippets(context.config)
    ? [['upgrade', () => fail(OLD_SNIPPETS_MESSAGE, RUN_SETUP)]]
    : [];
  return [
    ...findings,
    ...(await runChecks([['config', () => configCheck(context)], ...upgrade, ...ownAccountChecks(context)])),
    ...asRoot,
    ...hostFindings(),
    ...(await checkServer(onlyServer(context, context.server)).catch((error: unknown) => [
      findingFromError('server', error),
    ])),
  ];
}
