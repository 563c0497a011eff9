import type { Config } from './config.js';
import { configOf, readLayers } from './layers.js';
import { parseYaml } from './yaml.js';

/** Reads the file that `--config` or TEAMUX_CONFIG names, or else the team's and the person's. */
export const loadConfig = (flag?: string, teamFile?: string): Config => readLayers(parseYaml, flag, teamFile);

/** For a config that isn't on disk yet. */
export const configFromText = (file: string, text: string, named: boolean): Config =>
  configOf(parseYaml(file, text), named);

/** Reads the files that a config came from again. */
export const reloadConfig = ({ named, file }: Config): Config => loadConfig(named ? file : undefined);
