using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Hosts;

namespace Muster.Node.Sessions.Sync;

internal sealed record SizedOutput(RuntimeOutput Output, int Bytes);

/// <summary>Bytes of JSON, in which one character can take six.</summary>
internal static class WireSize
{
    public static int Of<T>(T value) => JsonSerializer.SerializeToUtf8Bytes(value, WireJson.Options).Length;
}

/// <summary>Decides what one sync carries.</summary>
internal static class SyncBudget
{
    /// <summary>For outputs, and again for replies. The last of each may go over.</summary>
    public const int Bytes = 512 * 1024;

    /// <summary>
    /// Whoever has had the least goes next, so that a flood from one runtime does not hold up another's few words.
    /// </summary>
    /// <returns>How many outputs to take from the start of each list.</returns>
    public static int[] Share(IReadOnlyList<IReadOnlyList<SizedOutput>> waiting, int budget)
    {
        var counts = new int[waiting.Count];
        var next = new PriorityQueue<int, int>();
        foreach (var (index, outputs) in waiting.Index())
        {
            if (outputs.Count > 0) next.Enqueue(index, outputs[0].Bytes);
        }

        while (budget > 0 && next.TryDequeue(out var index, out var had))
        {
            var outputs = waiting[index];
            budget -= outputs[counts[index]++].Bytes;
            if (counts[index] < outputs.Count) next.Enqueue(index, had + outputs[counts[index]].Bytes);
        }

        return counts;
    }
}
