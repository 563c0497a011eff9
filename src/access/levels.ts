export const ACCESS_LEVELS = ['write', 'watch', 'ask', 'none'] as const;

export type Access = (typeof ACCESS_LEVELS)[number];

export const isAttachable = (access: Access): boolean => access === 'write' || access === 'watch';
