// Constants of TS 24.379.

export const ICSI = 'urn:urn-7:3gpp-service.ims.icsi.mcptt';
export const MCPTT_TAG = '+g.3gpp.mcptt';
export const ICSI_TAG = '+g.3gpp.icsi-ref';

const ESCAPED_ICSI_TAG = `${ICSI_TAG}="${encodeURIComponent(ICSI)}"`;

export const CONTACT_TAGS = `;${MCPTT_TAG};${ESCAPED_ICSI_TAG}`;
export const ACCEPT_CONTACT: readonly (readonly [string, string])[] = [
  ['Accept-Contact', `*;${MCPTT_TAG};require;explicit`],
  ['Accept-Contact', `*;${ESCAPED_ICSI_TAG};require;explicit`],
];

/** The Expires value that MCPTT uses for "until further notice". */
export const NO_EXPIRY_SECONDS = 4294967295;

/** Turns a BYE from a leave into a release for everyone (17.2.3.1.1). */
export const RELEASE_REASON = 'SIP;cause=200;text="User requested release"';

export function namesIcsi(value: string | undefined): boolean {
  return (value ?? '')
    .toLowerCase()
    .replaceAll('%3a', ':')
    .split(',')
    .some((item) => item.trim() === ICSI);
}

export function hasFeatureTags(params: ReadonlyMap<string, string>): boolean {
  return params.has(MCPTT_TAG) && namesIcsi(params.get(ICSI_TAG));
}
