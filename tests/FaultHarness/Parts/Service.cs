using System.Globalization;
using System.Text.RegularExpressions;
using Muster.LocalServers;
using Muster.TestSupport;

namespace Muster.FaultHarness.Parts;

/// <summary>One replica of a service, which keeps its port through restarts.</summary>
public sealed partial class Service(string name, string project, Journal journal) : ProgramPart(name, project, journal)
{
    public Uri Url { get; } = new($"http://127.0.0.1:{LoopbackPort.FindFree()}");

    /// <summary>The number of the last term in which it led; 0 if it never has.</summary>
    public long LastTerm => Terms(TermBegan()).LastOrDefault();

    public bool KnowsTermIsOver(long term) => Terms(TermEnded()).Contains(term);

    // Any answer will do: the Edge hides /health on its public port.
    protected override async Task<bool> IsReadyAsync() => await Wait.TryAsync(new ApiUser(Url).GetAsync("/health")) is not null;

    [GeneratedRegex(@"Leading, in term (\d+)")]
    private static partial Regex TermBegan();

    [GeneratedRegex(@"Term (\d+) is over")]
    private static partial Regex TermEnded();

    private IEnumerable<long> Terms(Regex line) =>
        line.Matches(Output).Select(match => long.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));
}
