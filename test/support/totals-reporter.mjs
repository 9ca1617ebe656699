// Ends the run with the reasons for any skips, and one plain line of totals.

export default class TotalsReporter {
  onTestRunEnd(modules) {
    const results = modules.flatMap((module) => [...module.children.allTests()].map((test) => test.result()));
    const count = (state) => results.filter((result) => result.state === state).length;
    const reasons = new Set(results.map(({ note }) => note).filter((note) => note && !note.endsWith('not advertised')));
    for (const reason of reasons) console.log(`skipped: ${reason}`);
    console.log(`${count('passed')} passed, ${count('failed')} failed, ${count('skipped')} skipped`);
  }
}
