import { readFileSync } from 'node:fs';
import { rootCertificates } from 'node:tls';
import { attempt } from '../base/errors.js';

// Debian's, RHEL's, SUSE's, and Alpine's or macOS's.
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

const read = (file: string | undefined): string[] => attempt(() => [readFileSync(file ?? '', 'utf8')]) ?? [];

/** Node trusts only its own list, which lacks a company's authority that the host has been given. */
export const trustedCertificates = (): string[] => [
  ...rootCertificates,
  ...[process.env.NODE_EXTRA_CA_CERTS, process.env.SSL_CERT_FILE, ...BUNDLES].flatMap(read),
];
