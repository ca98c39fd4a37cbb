// Tells whether another tab is still open. Each tab holds a lock until it closes. Plain HTTP has no locks, so there
// the other tab is asked over a channel.

export const tab = crypto.getRandomValues(new Uint32Array(2)).join("-");

const answerTimeout = 700;

void navigator.locks?.request(tab, () => new Promise(() => {}));

const channel = navigator.locks ? undefined : new BroadcastChannel("felloe-tabs");
channel?.addEventListener("message", ({ data }) => data.asked === tab && channel.postMessage({ open: tab }));

function isTabOpen(other: string): Promise<boolean> {
  return new Promise((resolve) => {
    const signal = AbortSignal.timeout(answerTimeout);
    signal.addEventListener("abort", () => resolve(false));
    channel?.addEventListener("message", ({ data }) => data.open === other && resolve(true), { signal });
    channel?.postMessage({ asked: other });
  });
}

/** Runs a job once another tab is gone. Without locks it cannot wait for that, and does nothing if the tab is open. */
export async function whenTabCloses(other: string, job: () => Promise<void>): Promise<void> {
  if (navigator.locks) await navigator.locks.request(other, job);
  else if (!(await isTabOpen(other))) await job();
}

let queue: Promise<unknown> = Promise.resolve();

/** Runs the jobs with the same name one at a time, across all tabs. Without locks, it does so only within this tab. */
export async function withLock<T>(name: string, job: () => Promise<T>): Promise<T> {
  if (navigator.locks) return navigator.locks.request(name, job);
  const done = queue.then(job);
  queue = done.catch(() => {});
  return done;
}
