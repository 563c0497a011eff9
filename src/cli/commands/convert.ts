import { dirname, resolve } from 'node:path';
import { findWorkspace } from '../../workspace/find.js';
import { workspaceData } from '../../workspace/formats/teamux/write.js';
import { Parameters } from '../../workspace/read/parameters.js';
import { loadWorkspaceWithRuby } from '../../workspace/trust.js';
import { always, defineCommand } from '../definition.js';
import { FORMAT, OUTPUT, writeWorkspace } from '../workspace-files.js';

export const convert = defineCommand({
  name: 'convert',
  summary: "Print another tool's workspace file in teamux's format",
  details: 'Parameters stay parameters. The original is left as it is, and up reads it without converting.',
  arguments: [{ usage: '<workspace>', summary: 'a file, name or directory', complete: 'workspace' }],
  options: { ...FORMAT, ...OUTPUT },
  examples: ['teamux convert billing', 'teamux convert billing --out billing.toml'],
  staysRoot: always,
  async run({ args: [wanted = ''], options, context, terminal }) {
    const located = findWorkspace(context.config, wanted);
    const { workspace, format, data, warnings } = await loadWorkspaceWithRuby(context, located, {
      format: options.format,
      parameters: new Parameters([], {}, true),
    });
    for (const warning of warnings) terminal.warn(warning);
    const changesFolder =
      options.out !== undefined && dirname(resolve(options.out)) !== dirname(located.file);
    // tmuxp's format is already teamux's, so only the syntax changes.
    const isCopied = format === 'teamux' || format === 'tmuxp';
    // Any string that is `.` or `..`, or starts with `./` or `../`.
    const hasDotPaths = (): boolean => /"\.\.?[/"]/.test(JSON.stringify(data));
    if (changesFolder && isCopied && hasDotPaths())
      terminal.warn(
        `Paths that start with a dot are read from the file's own folder, so check them in ${options.out ?? ''}.`,
      );
    await writeWorkspace(
      terminal,
      isCopied ? data : workspaceData(workspace, located.base),
      options.out,
      options.to,
    );
  },
});
