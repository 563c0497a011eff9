// Runs the installed Ruby on a tmuxinator file whose ERB is more than erb.ts understands.
import { execa } from 'execa';
import { badInput } from '../../base/errors.js';
import { findProgram } from '../../system/programs.js';
import { timeoutMilliseconds } from '../../tmux/engine.js';
import type { NeedsRuby } from './erb.js';
import type { Parameters } from './parameters.js';

// Whatever the template prints goes to the error stream, so that only the result is on standard
// output.
// eslint-disable-next-line no-restricted-syntax -- This is Ruby's interpolation, not a tmux format.
const RENDER = `require 'erb'; require 'json'; require 'yaml'; require 'shellwords'; require 'pathname'; require 'fileutils'
given = JSON.parse($stdin.read.force_encoding('UTF-8'))
args = @args = given['args']
@settings, path, options = given['settings'], given['file'], {}
result = $stdout.dup
$stdout.reopen($stderr)
template = ERB.new(given['text'], trim_mode: '-')
template.filename = given['file']
begin
  result.write(template.result(binding))
rescue StandardError, ScriptError => error
  place = [*error.backtrace, error.message].join("\\n")[/#{Regexp.escape(given['file'])}:\\d+/] || given['file']
  abort "\\n#{place}: #{error.message.lines.first.strip.delete_prefix(place + ': ')}"
end`;

/**
 * tmuxinator uses Erubi, which drops a line that holds only a statement. Moving the line's newline
 * into the tag makes ERB do the same.
 */
const asErubi = (text: string): string =>
  text
    .replace(
      /^[ \t]*<%(?![=%])-?((?:(?!%>)[^])*?)-?%>[ \t]*\n/gm,
      (_line, code: string) => `<% ${code.startsWith('#') ? code.replace(/[^\n]/g, '') : code}\n%>`,
    )
    .replaceAll('<%==', '<%=');

export function findRuby({ place }: NeedsRuby): string {
  const ruby = findProgram('ruby');
  if (ruby) return ruby;
  throw badInput(
    `${place} needs Ruby, which isn't installed. Install it, or keep to @args[0], @settings["key"], ENV["NAME"] and Dir.pwd, with || for a default.`,
  );
}

/** Runs a tmuxinator file's ERB as tmuxinator does. */
export async function renderErb(
  ruby: string,
  file: string,
  text: string,
  parameters: Parameters,
): Promise<string> {
  const { stdout, stderr, failed, timedOut } = await execa(ruby, ['-e', RENDER], {
    input: JSON.stringify({ file, text: asErubi(text), ...parameters.takeAll() }),
    env: parameters.environment,
    extendEnv: false,
    timeout: timeoutMilliseconds() * 6,
    reject: false,
  });
  if (!failed) return stdout;
  const hint = 'Correct the Ruby, or give the parameters that it expects.';
  if (timedOut) throw badInput(`${file}: its Ruby didn't finish. ${hint}`);
  const lastLine = stderr.trimEnd().split('\n').at(-1) ?? '';
  const problem = lastLine.startsWith(file) ? lastLine : `${file}: its Ruby failed. ${lastLine}`.trimEnd();
  throw badInput(`${problem}. ${hint}`);
}
