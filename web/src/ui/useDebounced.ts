import { useEffect, useState } from "react";

/** Returns the latest value that has stayed the same for the delay. */
export function useDebounced<T>(value: T, delay = 100): T {
  const [debounced, setDebounced] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setDebounced(value), delay);
    return () => clearTimeout(timer);
  }, [value, delay]);
  return debounced;
}
