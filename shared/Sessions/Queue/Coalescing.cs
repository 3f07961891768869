using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Model;

namespace Muster.Sessions.Queue;

/// <summary>Which of several adjacent control requests are worth running.</summary>
internal static class Coalescing
{
    /// <summary>Only a prompt that is nothing but the command counts: one that mentions it is an ordinary prompt.</summary>
    public static TurnAction ActionOf(string? prompt) => prompt?.Trim() switch
    {
        "/compact" => TurnAction.Compact,
        "/clear" => TurnAction.Clear,
        "/new" => TurnAction.New,
        _ => TurnAction.Prompt,
    };

    public static string NameOf(Request request) =>
        request.Kind == RequestKind.Interrupt ? "interrupt" : $"/{request.Action.ToString().ToLowerInvariant()}";

    /// <summary>The control requests at the head of a queue. An ordinary prompt ends them, and so does another epoch.</summary>
    public static IReadOnlyList<Request> LeadingRun(IReadOnlyList<Request> waiting) =>
        [.. waiting.TakeWhile(request => request.IsControl && request.Epoch == waiting[0].Epoch)];

    /// <returns>At most one interrupt and then the strongest context command; and the rest, each with what replaces it.</returns>
    public static (IReadOnlyList<Request> Effective, IReadOnlyList<(Request Request, Request By)> Superseded) Collapse(
        IReadOnlyList<Request> run)
    {
        var winners = run.GroupBy(request => request.Kind).ToDictionary(kind => kind.Key, kind => kind.MaxBy(r => r.Action)!);
        return (
            [.. winners.Values.OrderBy(request => request.Kind != RequestKind.Interrupt)],
            [.. run.Where(request => request.Id != winners[request.Kind].Id)
                .Select(request => (request, winners[request.Kind]))]);
    }
}
