import type { Config } from '../config/config.js';
import { plainConfig } from './quick.js';

/**
 * Returns a function that reads the config, loading the YAML parser only if the file needs it. A
 * mistake in the file is thrown by that function, so a command that never calls it still works.
 */
export async function configReader(flag: string | undefined): Promise<() => Config> {
  const plain = plainConfig(flag);
  if (plain) return () => plain;
  const { loadConfig } = await import('../config/load.js');
  return () => loadConfig(flag);
}
