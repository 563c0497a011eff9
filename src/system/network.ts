export const PROXY_VARIABLES = ['HTTPS_PROXY', 'HTTP_PROXY', 'ALL_PROXY', 'NO_PROXY'].flatMap((name) => [
  name,
  name.toLowerCase(),
]);

/** The variables that reaching a webhook depends on. cron and systemd don't pass them on. */
export const NETWORK_VARIABLES = [...PROXY_VARIABLES, 'NODE_EXTRA_CA_CERTS'];

/** Whether a proxy's address holds credentials, as in `http://user:password@host`. */
export const hasPassword = (address: string): boolean => address.includes('@');
