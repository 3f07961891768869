using Muster.TestSupport;

namespace Muster.IntegrationTests.Stack;

public sealed class ChildProcessTests
{
    [Fact]
    public async Task Disposing_a_process_ends_its_descendants_too()
    {
        IReadOnlyList<ProcessTable.Entry> family;
        await using (var parent = ChildProcess.Start("sh", ["-c", "sh -c 'sleep 600 & wait' & wait"]))
        {
            family = await Eventually.ReadAsync(() => ProcessTable.FamilyOfAsync(parent.Id), found => found.Count == 3);
        }

        await Eventually.ReadAsync(() => ProcessTable.SurvivorsAsync(family), survivors => survivors.Count == 0);
    }
}
