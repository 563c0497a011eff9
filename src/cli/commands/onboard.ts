import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { badInput, failure, unlessMissing } from '../../base/errors.js';
import { shellWord } from '../../base/shell.js';
import { decodeText } from '../../config/text-file.js';
import { always, defineCommand } from '../definition.js';

const BY_EXTENSION: Record<string, 'md' | 'html' | undefined> = {
  '.md': 'md',
  '.markdown': 'md',
  '.html': 'html',
  '.htm': 'html',
};

/** Whether most of a file's lines are also in the new page, so that it is safe to overwrite. */
function isEarlierCopy(written: string, page: string): boolean {
  const lines = written.split('\n').filter(Boolean);
  return lines.filter((line) => page.includes(line)).length * 2 > lines.length;
}

export const onboard = defineCommand({
  name: 'onboard',
  summary: "Write the page for new engineers, from the live sessions and the team's own keys",
  options: {
    format: {
      summary: "the page's format (default: by the file's extension, else text)",
      value: 'FORMAT',
      complete: ['text', 'md', 'html'],
    },
    out: { summary: 'write to this file', value: 'FILE', short: 'o', complete: 'file' },
    check: { summary: 'fail if the file given with --out is stale' },
    template: { summary: 'use this template', value: 'FILE', complete: 'file' },
  },
  examples: [
    'teamux onboard',
    'teamux onboard --out ONBOARDING.md',
    'teamux onboard --out ONBOARDING.md --check',
  ],
  staysRoot: always,
  async run({ options: { format, out, check, template }, context, terminal }) {
    if (check && out === undefined)
      throw badInput('--check compares a written copy. Name it with --out FILE.');
    const [{ composePage }, { formatPage }] = await Promise.all([
      import('../../onboarding/page.js'),
      import('../../onboarding/formats.js'),
    ]);
    const markdown = await composePage(context, template ?? context.config.onboardingTemplate);
    const page = formatPage(markdown, format ?? BY_EXTENSION[extname(out ?? '').toLowerCase()] ?? 'text');
    if (out === undefined) return terminal.print(page);
    const written = unlessMissing(() => decodeText(readFileSync(out)));
    if (!check) {
      if (written && !isEarlierCopy(written, page)) {
        const backup = existsSync(`${out}.bak`) ? `${out}.${Date.now()}.bak` : `${out}.bak`;
        copyFileSync(out, backup);
        terminal.warn(`${out} didn't look like an onboarding page, so its text is kept in ${backup}.`);
      }
      mkdirSync(dirname(out), { recursive: true });
      writeFileSync(out, page);
      return terminal.say(`Wrote ${out}.`);
    }
    if (written === page) return terminal.say(`${out} is up to date.`);
    const line = page.split('\n').findIndex((text, index) => text !== written?.split('\n')[index]) + 1;
    const problem =
      written === undefined ? "doesn't exist" : `is stale${line > 0 ? ` from line ${line}` : ''}`;
    throw failure(
      `${out} ${problem}. Write it with: teamux onboard --out ${shellWord(out)}${format ? ` --format ${format}` : ''}`,
    );
  },
});
