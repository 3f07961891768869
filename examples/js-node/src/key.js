import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

/**
 * The node's identity: made on the first start, and readable by its owner alone.
 * @param {string} path
 */
export function loadKey(path) {
  if (!existsSync(path)) {
    const pem = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
    writeFileSync(path, pem, { mode: 0o600, flag: 'wx' });
  }

  const text = readFileSync(path);
  try {
    const key = createPrivateKey(text);
    if (key.asymmetricKeyType === 'ed25519') return key;
  } catch {
    // OpenSSL's own message names neither the file nor what was expected.
  }
  throw new Error(`${path} does not hold an Ed25519 private key in PEM form.`);
}
