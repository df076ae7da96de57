// The users and groups that every case draws on, so that a vendor provisions a server once. See docs/cast.md.
import type { Coordinates } from '../protocol/bodies/location.js';
import { identityKey } from '../protocol/sip/uri.js';
import { ALL_RIGHTS, type Right } from './rights.js';

export type System = 'primary' | 'partner';

export interface UserIdentity {
  /** The MCPTT ID, which goes in bodies. */
  readonly id: string;
  /** The SIP public user identity, which goes in header fields. */
  readonly publicId: string;
  readonly username: string;
  readonly password: string;
  readonly token: string;
}

export interface UserProfile extends UserIdentity {
  readonly name: string;
  readonly system: System;
  readonly rights: ReadonlySet<Right>;
  /** The functional aliases that the user may activate. */
  readonly aliases: readonly string[];
  readonly labels: readonly string[];
  readonly floorPriority: number;
}

export interface GroupProfile {
  readonly name: string;
  readonly id: string;
  readonly members: readonly UserProfile[];
}

export interface Area extends Coordinates {
  readonly radiusMetres: number;
}

export interface CastOverrides {
  readonly users?: Readonly<Partial<Record<string, Partial<UserIdentity>>>>;
  readonly groups?: Readonly<Partial<Record<string, string>>>;
  readonly aliases?: Readonly<Partial<Record<string, string>>>;
}

interface UserPart {
  readonly lacks?: Right;
  readonly labels?: readonly string[];
}

const USER_PARTS: Readonly<Record<string, UserPart>> = {
  user1: {},
  user2: { labels: ['night-shift'] },
  user3: {},
  user4: { labels: ['night-shift'] },
  user5: {},
  user6: {},
  ...Object.fromEntries(ALL_RIGHTS.map((right) => [`no-${right}`, { lacks: right }])),
};

/** Without `members`, a group has every user. */
const GROUP_PARTS: Readonly<Record<string, { readonly members?: readonly string[] }>> = {
  alpha: {},
  bravo: {},
  charlie: { members: ['user2', 'user3'] },
  template: {},
};

export const USER_NAMES = Object.keys(USER_PARTS);
export const GROUP_NAMES = Object.keys(GROUP_PARTS);
/** Anyone may activate the first two, also at the same time; nobody may activate `commander`. */
export const ALIAS_NAMES = ['medic', 'driver', 'commander'];

export const AREAS: ReadonlyMap<string, Area> = new Map([
  ['north', { latitude: 60, longitude: 10, radiusMetres: 10_000 }],
  ['south', { latitude: -30, longitude: -60, radiusMetres: 10_000 }],
]);

export class Cast {
  readonly users: readonly UserProfile[];
  readonly groups: readonly GroupProfile[];
  /** From each alias's name to its URI. */
  readonly aliases: ReadonlyMap<string, string>;
  private readonly byPublicId: ReadonlyMap<string, UserProfile>;

  constructor(
    readonly domain: string,
    overrides: CastOverrides = {},
  ) {
    this.aliases = new Map(ALIAS_NAMES.map((name) => [name, overrides.aliases?.[name] ?? this.uri(name)]));
    this.users = Object.entries(USER_PARTS).map(([name, part]) => this.profile(name, part, overrides.users?.[name]));
    this.groups = Object.entries(GROUP_PARTS).map(([name, { members }]) => ({
      name,
      id: overrides.groups?.[name] ?? this.uri(name),
      members: this.users.filter((user) => members?.includes(user.name) ?? true),
    }));
    this.byPublicId = new Map(this.users.map((user) => [identityKey(user.publicId), user]));
  }

  uri(name: string): string {
    return `sip:${name}@${this.domain}`;
  }

  user(name: string): UserProfile | undefined {
    return this.users.find((user) => user.name === name);
  }

  group(name: string): GroupProfile | undefined {
    return this.groups.find((group) => group.name === name);
  }

  userWithPublicId(uri: string): UserProfile | undefined {
    return this.byPublicId.get(identityKey(uri));
  }

  groupWithId(uri: string): GroupProfile | undefined {
    const key = identityKey(uri);
    return this.groups.find(({ id }) => identityKey(id) === key);
  }

  private profile(name: string, part: UserPart, given: Partial<UserIdentity> = {}): UserProfile {
    return {
      name,
      system: 'primary',
      id: given.id ?? this.uri(name),
      // Not the MCPTT ID, so that a device that mixes up the two is found out.
      publicId: given.publicId ?? this.uri(`${name}-ue`),
      username: given.username ?? name,
      password: given.password ?? `${name}-password`,
      token: given.token ?? `${name}-token`,
      rights: new Set(ALL_RIGHTS.filter((right) => right !== part.lacks)),
      aliases: [...this.aliases].filter(([alias]) => alias !== 'commander').map(([, uri]) => uri),
      labels: part.labels ?? [],
      floorPriority: 5,
    };
  }
}
