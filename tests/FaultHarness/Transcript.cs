using Muster.FaultHarness.Parts;

namespace Muster.FaultHarness;

public sealed class ScenarioFailedException(string message, Exception cause) : Exception(message, cause);

/// <summary>What is done to a cluster, and what its processes print, from now on.</summary>
internal sealed class Transcript(Journal journal, Func<IReadOnlyList<Part>> parts)
{
    private readonly int journalStart = journal.ToString().Length;
    private readonly Dictionary<Part, int> starts = parts().ToDictionary(part => part, part => part.Output.Length);

    public async Task AttachToFailureAsync(Func<Task> run)
    {
        try
        {
            await run();
        }
        catch (Exception ex)
        {
            var outputs = parts().Select(part => $"--- {part.Name}\n{part.Output[starts.GetValueOrDefault(part)..].Trim()}");
            throw new ScenarioFailedException(
                $"{ex.Message}\n\n--- steps\n{journal.ToString()[journalStart..]}{string.Join('\n', outputs)}\n", ex);
        }
    }
}
