import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errnoOf } from '../../base/errors.js';
import { packageFile } from '../../base/package.js';
import { starterConfig } from './starter-config.js';

export const starterPurposes = (): string => readFileSync(packageFile('purposes.txt'), 'utf8');

/** `teamux init`: writes a config and a purposes.txt, but overwrites neither. */
export function writeStarterFiles(configFile: string): { file: string; created: boolean }[] {
  mkdirSync(dirname(configFile), { recursive: true });
  const starters = [
    [configFile, starterConfig()],
    [join(dirname(configFile), 'purposes.txt'), starterPurposes()],
  ] as const;
  return starters.map(([file, text]) => {
    try {
      writeFileSync(file, text, { flag: 'wx' });
      return { file, created: true };
    } catch (error) {
      if (errnoOf(error) !== 'EEXIST') throw error;
      return { file, created: false };
    }
  });
}
