import { runTool } from '../system/programs.js';
import { tmuxProgram } from './address.js';

/** The version of the tmux program, such as `3.3a`. A running server may have another. */
export async function installedTmuxVersion(): Promise<string> {
  return (await runTool(tmuxProgram(), ['-V'])).toString().replace('tmux ', '').trim();
}
