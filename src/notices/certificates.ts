import { readFileSync } from 'node:fs';
import { rootCertificates } from 'node:tls';
import { attempt } from '../base/errors.js';

// Where the host's authorities are on Debian, on RHEL, on SUSE, and on Alpine or macOS.
const HOST_CERTIFICATE_FILES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

const read = (file: string | undefined): string[] => attempt(() => [readFileSync(file ?? '', 'utf8')]) ?? [];

/**
 * Node's own authorities and the host's. By itself Node trusts only its own, which lack any that a
 * company has added to the host.
 */
export const trustedCertificates = (): string[] => [
  ...rootCertificates,
  ...[process.env.NODE_EXTRA_CA_CERTS, process.env.SSL_CERT_FILE, ...HOST_CERTIFICATE_FILES].flatMap(read),
];
