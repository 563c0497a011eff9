import type { Config } from '../config/config.js';
import { plainConfig } from './quick.js';

/** Loads the YAML parser only for a config that needs it. A mistake is thrown when the config is asked for. */
export async function configReader(flag: string | undefined): Promise<() => Config> {
  const plain = plainConfig(flag);
  if (plain) return () => plain;
  const { loadConfig } = await import('../config/load.js');
  return () => loadConfig(flag);
}
