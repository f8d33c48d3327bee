// Asking for what is slow or large only when it may have changed.

const RETRY_MS = 4000;

/**
 * Gives a function to call, as often as one likes, with a question. `load` is given each new question, one at a
 * time. `show` is given only the reply to the latest, or `fail` its error, after which it is asked again.
 */
export function loader(load, show, fail) {
  let wanted, asked, busy;
  let againAt = Infinity;
  return async function ask(question) {
    wanted = JSON.stringify(question);
    if (busy || (wanted === asked && performance.now() < againAt)) return;
    [busy, asked, againAt] = [true, wanted, Infinity];
    const [reply, error] = await load(question).then((content) => [content], (fault) => [null, fault]);
    busy = false;
    if (wanted !== asked) return ask(JSON.parse(wanted));
    if (!error) return show(reply, question);
    againAt = performance.now() + RETRY_MS;
    fail(error);
  };
}
