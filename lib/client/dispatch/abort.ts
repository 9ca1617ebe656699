/** One listener for each signal, however many calls share it, and none once they have all ended. */

const listeners = new WeakMap<AbortSignal, { readonly actions: Set<() => void>; readonly listener: () => void }>();

/** Returns the way to stop listening. */
export function onAbort(signal: AbortSignal, action: () => void): () => void {
  let entry = listeners.get(signal);
  if (entry === undefined) {
    const actions = new Set<() => void>();
    entry = { actions, listener: () => actions.forEach((each) => void each()) };
    listeners.set(signal, entry);
    signal.addEventListener('abort', entry.listener);
  }
  const { actions, listener } = entry;
  actions.add(action);
  return () => {
    if (!actions.delete(action) || actions.size > 0) return;
    listeners.delete(signal);
    signal.removeEventListener('abort', listener);
  };
}
