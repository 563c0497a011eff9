import { dirname, join } from 'node:path';
import { personalConfigDir, personalStateDir } from '../system/directories.js';
import { DEFAULT_ARCHIVE, DEFAULT_REAP, type Config } from './config.js';
import type { ConfigFile } from './schema.js';

/** Turns the keys as they are written into the settings in force. */
export function withDefaults(
  values: ConfigFile,
  file: string | undefined,
  named: boolean,
  warnings: string[],
): Config {
  const { reap = {}, archive = {}, notify = {}, projects = {} } = values;
  const folder = file === undefined ? personalConfigDir() : dirname(file);
  const missingKey =
    values.own_accounts && (['socket', 'account', 'group'] as const).find((key) => !values[key]);
  return {
    file,
    named,
    warnings: missingKey
      ? [
          ...warnings,
          `${file ?? ''}: own_accounts is ignored, since there is no ${missingKey}. Run sudo teamux setup.`,
        ]
      : warnings,
    socket: values.socket,
    account: values.account,
    group: values.group,
    ownAccounts: values.own_accounts === true && !missingKey,
    publish: values.publish ?? true,
    purposes: values.purposes ?? join(folder, 'purposes.txt'),
    purposesNamed: values.purposes !== undefined,
    stateDir: values.state_dir ?? personalStateDir(),
    tmuxConf: values.tmux_conf,
    workspaces: values.workspaces ?? (file === undefined ? undefined : join(folder, 'workspaces')),
    statusLine: values.status_line ?? true,
    members: values.members ?? [],
    groups: values.groups ?? {},
    rules: values.rules ?? [],
    reap: {
      detachAfter: reap.detach_after ?? DEFAULT_REAP.detachAfter,
      warnAfter: reap.warn_after ?? DEFAULT_REAP.warnAfter,
      killAfter: reap.kill_after ?? DEFAULT_REAP.killAfter,
      notice: reap.notice ?? DEFAULT_REAP.notice,
      exempt: reap.exempt ?? DEFAULT_REAP.exempt,
      ignoreOutput: reap.ignore_output ?? DEFAULT_REAP.ignoreOutput,
      schedule: reap.schedule ?? DEFAULT_REAP.schedule,
      digest: reap.digest ?? DEFAULT_REAP.digest,
    },
    archive: {
      keepFor: archive.keep_for ?? DEFAULT_ARCHIVE.keepFor,
      maxBytes: archive.max_size ?? DEFAULT_ARCHIVE.maxBytes,
      rerun: archive.rerun ?? DEFAULT_ARCHIVE.rerun,
      noScrollback: archive.no_scrollback ?? DEFAULT_ARCHIVE.noScrollback,
      restoreAtBoot: archive.restore_at_boot ?? DEFAULT_ARCHIVE.restoreAtBoot,
      schedule: archive.schedule ?? DEFAULT_ARCHIVE.schedule,
    },
    notify: {
      webhook: notify.webhook,
      proxy: notify.proxy,
      command: typeof notify.command === 'string' ? ['/bin/sh', '-c', notify.command] : notify.command,
      on: notify.on ?? [],
    },
    hosts: values.hosts ?? [],
    hostTimeout: values.host_timeout ?? 5,
    remoteCommand: values.remote_command ?? 'teamux',
    onboardingTemplate: values.onboarding?.template,
    projects: {
      roots: projects.roots ?? [],
      depth: projects.depth ?? 2,
      exclude: projects.exclude ?? [],
      include: projects.include ?? [],
      rules: projects.rules ?? [],
      types: projects.types ?? [],
      template: projects.template,
    },
    pickerKeys: values.picker?.keys ?? {},
  };
}
