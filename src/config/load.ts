import type { Config } from './config.js';
import { configOf, readLayers } from './layers.js';
import { parseYaml } from './yaml.js';

/** The file named by `--config` or TEAMUX_CONFIG, else the team's with the personal one over it. */
export const loadConfig = (flag?: string, teamFile?: string): Config => readLayers(parseYaml, flag, teamFile);

/** For a config that isn't on disk yet. */
export const configFromText = (file: string, text: string, named: boolean): Config =>
  configOf(parseYaml(file, text), named);

/** The same files, as they are now. */
export const reloadConfig = ({ named, file }: Config): Config => loadConfig(named ? file : undefined);
