import type {} from "@tanstack/react-query";

declare const fromFactory: unique symbol;

/** A key from queryKeys. TanStack Query is told to accept no other, so a key written elsewhere does not compile. */
export type QueryKey = readonly unknown[] & { readonly [fromFactory]: true };

declare module "@tanstack/react-query" {
  interface Register {
    queryKey: QueryKey;
  }
}

const key = (...parts: unknown[]) => parts as unknown as QueryKey;

/** The key of every query. In a group, `all` is the start of the other keys, and so stands for them in refresh(). */
export const queryKeys = {
  // Browsers keep offline copies under these two keys, so they must not change.
  hub: key("hub"),
  workspaces: key("workspaces"),

  tags: key("tags"),
  categories: key("categories"),
  notificationMail: key("notification-mail"),
  revisions: (noteId: string) => key("revisions", noteId),
  mentions: (noteId: string, query: object) => key("mentions", noteId, query),
  people: (text: string) => key("people", text),
  directory: (text: string) => key("directory", text),
  device: (code: string) => key("device", code),
  mailedLink: (token: string) => key("mailed link", token),
  invite: (token: string) => key("invite", token),
  publicPage: (token: string, noteId?: string) => key("public", token, noteId),

  /** Lists of notes. */
  notes: {
    all: key("notes"),
    levels: key("notes", "level"),
    listed: (filter: object) => key("notes", "listed", filter),
    level: (level: object) => key("notes", "level", level),
    titled: (query: object) => key("notes", "titled", query),
    list: (filter: object) => key("notes", "list", filter),
  },
  note: {
    all: key("note"),
    one: (id: string) => key("note", id),
  },
  links: {
    all: key("links"),
    of: (noteId: string) => key("links", noteId),
  },
  /** Notes as the hub renders them, for embeds, previews and print. */
  html: {
    all: key("html"),
    of: (noteId: string, part: string) => key("html", noteId, part),
  },
  backlinks: {
    all: key("backlinks"),
    of: (noteId: string) => key("backlinks", noteId),
    first: (noteId: string) => key("backlinks", noteId, "first"),
  },
  /** The user's own categories on a note. */
  labels: {
    all: key("labels"),
    of: (noteId: string) => key("labels", noteId),
  },
  inbox: {
    all: key("inbox"),
    unread: key("inbox", "unread"),
    list: key("inbox", "list"),
    accessRequest: (id: string) => key("inbox", "access request", id),
  },
  search: {
    results: (text: string) => key("search", text),
    palette: (text: string) => key("search", "palette", text),
  },
  review: {
    all: key("review"),
    threads: (noteId: string) => key("review", "threads", noteId),
    suggestions: (noteId: string, status?: string) => key("review", "suggestions", noteId, status),
  },
  /** Who reads a note. `known` holds what else the answer depends on. */
  readers: {
    all: key("readers"),
    of: (noteId: string, known: object) => key("readers", noteId, known),
  },
  sharing: {
    all: key("sharing"),
    access: (noteId: string) => key("sharing", "access", noteId),
    grants: (noteId: string) => key("sharing", "grants", noteId),
    invites: (noteId: string) => key("sharing", "invites", noteId),
    publicLinks: (noteId: string) => key("sharing", "public", noteId),
    hiddenEmbeds: (noteId: string, recipient: string) => key("sharing", "hidden", noteId, recipient),
    groups: key("sharing", "groups"),
  },
  /** What the settings pages show. saveSetting() fetches all of it again. */
  settings: {
    all: key("settings"),
    factors: key("settings", "factors"),
    sessions: key("settings", "sessions"),
    ownProviders: key("settings", "linked providers"),
    deletedWorkspaces: key("settings", "deleted workspaces"),
    apiKeys: (workspaceId?: string) => key("settings", "keys", workspaceId),
    invites: (workspaceId?: string) => key("settings", "invites", workspaceId),
    audit: (workspaceId: string | undefined, filter: object) => key("settings", "audit", workspaceId, filter),
    members: (workspaceId: string) => key("settings", "members", workspaceId),
    roles: (workspaceId: string) => key("settings", "roles", workspaceId),
    subjects: (workspaceId: string) => key("settings", "subjects", workspaceId),
    reach: (workspaceId: string, subjectId: string) => key("settings", "reach", workspaceId, subjectId),
    openings: (workspaceId: string) => key("settings", "openings", workspaceId),
    stake: (workspaceId: string, userId: string) => key("settings", "stake", workspaceId, userId),
    groupTies: (workspaceId: string) => key("settings", "ties", workspaceId),
    mailServer: (workspaceId: string) => key("settings", "smtp", workspaceId),
    mailStatus: (workspaceId: string) => key("settings", "mail status", workspaceId),
    webhooks: (workspaceId: string) => key("settings", "webhooks", workspaceId),
    deliveries: (webhookId: string) => key("settings", "deliveries", webhookId),
    group: (id: string) => key("settings", "group", id),
    groups: (ofEverybody?: boolean) => key("settings", "groups", ofEverybody),
    allGroups: key("settings", "all groups"),
    storage: (workspaceId: string) => key("settings", "storage", workspaceId),
    storageTotals: (text: string) => key("settings", "storage totals", text),
    health: key("settings", "health"),
    policies: key("settings", "hub"),
    users: (filter: object) => key("settings", "users", filter),
    holdings: (userId: string) => key("settings", "holdings", userId),
    orphans: key("settings", "orphans"),
    userProviders: (userId: string) => key("settings", "linked providers", userId),
    identityProviders: key("settings", "providers"),
    scimTokens: key("settings", "scim tokens"),
  },
};

/** The starts of the settings' keys that other people's acts outdate. */
export const teamKeys = ["members", "roles", "ties", "invites"].map((part) => key("settings", part));
