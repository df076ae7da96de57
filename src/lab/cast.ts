// The cast, with the identities that it has in one lab.
import type { Coordinates } from '../protocol/bodies/location.js';
import { identityKey } from '../protocol/sip/uri.js';
import { ALIAS_NAMES, GROUP_PARTS, USER_PARTS, type GroupPart, type System, type UserPart } from './cast-parts.js';
import { ALL_RIGHTS, type Right } from './rights.js';

export interface UserIdentity {
  /** The MCPTT ID, which goes in bodies. */
  readonly id: string;
  /** The SIP public user identity, which goes in header fields. */
  readonly publicId: string;
  readonly username: string;
  readonly password: string;
  /** At the identity management server. */
  readonly loginName: string;
  readonly loginPassword: string;
  readonly token: string;
}

/** What a user profile document sets. */
export interface UserTraits {
  readonly rights: ReadonlySet<Right>;
  /** The functional aliases that the user may activate. */
  readonly aliases: readonly string[];
  /** The users whom this one may call privately, by name; undefined for anyone. */
  readonly callees?: readonly string[];
  /** The preconfigured groups that the user may use for a regroup call, by name. */
  readonly templates: readonly string[];
  readonly forwarding?: UserPart['forwarding'];
}

export interface UserProfile extends UserIdentity, UserTraits {
  readonly name: string;
  /** The lab file gives the token, so the user need not log in for one. */
  readonly hasGivenToken: boolean;
  readonly system: System;
  readonly labels: readonly string[];
  readonly floorPriority: number;
}

export interface GroupProfile extends Omit<GroupPart, 'members'> {
  readonly name: string;
  readonly system: System;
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

export const AREAS: ReadonlyMap<string, Area> = new Map([
  ['north', { latitude: 60, longitude: 10, radiusMetres: 10_000 }],
  ['south', { latitude: -30, longitude: -60, radiusMetres: 10_000 }],
]);

export class Cast {
  readonly users: readonly UserProfile[];
  readonly groups: readonly GroupProfile[];
  /** From each alias's name to its URI. */
  readonly aliases: ReadonlyMap<string, string>;
  readonly #overrides: CastOverrides;
  private readonly byPublicId: ReadonlyMap<string, UserProfile>;

  constructor(
    private readonly domains: Readonly<Record<System, string>>,
    overrides: CastOverrides = {},
  ) {
    this.#overrides = overrides;
    this.aliases = new Map(ALIAS_NAMES.map((name) => [name, overrides.aliases?.[name] ?? this.uri(name)]));
    this.users = Object.entries(USER_PARTS).map(([name, part]) => this.profile(name, part, overrides.users?.[name]));
    this.groups = Object.entries(GROUP_PARTS).map(([name, { members, system = 'primary', ...part }]) => ({
      ...part,
      name,
      system,
      id: overrides.groups?.[name] ?? this.uri(name, system),
      members: this.users.filter(
        (user) => members?.includes(user.name) ?? (user.system === system && !USER_PARTS[user.name]?.isInNoGroup),
      ),
    }));
    this.byPublicId = new Map(this.users.map((user) => [identityKey(user.publicId), user]));
  }

  /** As the lab file has it, for a server that will change its own. */
  copy(): Cast {
    return new Cast(this.domains, this.#overrides);
  }

  /** Two users trade identities and credentials, so that one device can play either. */
  swapping(a: UserProfile, b: UserProfile): Cast {
    const identityOf = (user: UserProfile): Partial<UserIdentity> => ({
      ...user,
      token: user.hasGivenToken ? user.token : undefined,
    });
    return new Cast(this.domains, {
      ...this.#overrides,
      users: { ...this.#overrides.users, [a.name]: identityOf(b), [b.name]: identityOf(a) },
    });
  }

  uri(name: string, system: System = 'primary'): string {
    return `sip:${name}@${this.domains[system]}`;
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

  userWithId(uri: string): UserProfile | undefined {
    const key = identityKey(uri);
    return this.users.find(({ id }) => identityKey(id) === key);
  }

  groupWithId(uri: string): GroupProfile | undefined {
    const key = identityKey(uri);
    return this.groups.find(({ id }) => identityKey(id) === key);
  }

  private profile(name: string, part: UserPart, given: Partial<UserIdentity> = {}): UserProfile {
    const { system = 'primary', floorPriority = 5, callees, forwarding } = part;
    const { username = name, password = `${name}-password` } = given;
    return {
      name,
      system,
      id: given.id ?? this.uri(name, system),
      // Not the MCPTT ID, so that a device that mixes up the two is found out.
      publicId: given.publicId ?? this.uri(`${name}-ue`, system),
      username,
      password,
      loginName: given.loginName ?? username,
      loginPassword: given.loginPassword ?? password,
      token: given.token ?? `${name}-token`,
      hasGivenToken: given.token !== undefined,
      rights: new Set(ALL_RIGHTS.filter((right) => right !== part.lacks)),
      aliases: [...this.aliases].filter(([alias]) => alias !== 'commander').map(([, uri]) => uri),
      templates: Object.entries(GROUP_PARTS).flatMap(([group, { preconfigured }]) =>
        preconfigured && !preconfigured.isReserved ? group : [],
      ),
      labels: part.labels ?? [],
      floorPriority,
      callees,
      forwarding,
    };
  }
}
