import type { User } from "../api/schema";

/** Signs out and comes back to this page. */
export async function switchAccount(user: User): Promise<void> {
  const { signOut } = await import("../shell/signOut");
  await signOut(user.id, location.pathname + location.search);
}

export function SignedInAs({ user }: { user: User }) {
  return (
    <>
      Signed in as {user.email ?? user.username}.{" "}
      <button type="button" className="text-link" onClick={() => switchAccount(user)}>
        Not you?
      </button>
    </>
  );
}
