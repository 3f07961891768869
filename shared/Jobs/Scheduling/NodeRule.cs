using Muster.Fleet;

namespace Muster.Jobs.Scheduling;

/// <summary>Which nodes may take a chunk, in the words that eligibility.lua reads.</summary>
public sealed record NodeRule
{
    private const string TrustedTag = "trusted";

    private NodeRule(string text) => Text = text;

    public static NodeRule Anyone { get; } = new("");

    /// <summary>The chunk is no longer wanted, or no node online could take it.</summary>
    public static NodeRule Withdrawn { get; } = new("withdraw");

    public static NodeRule Trusted { get; } = new($"+{TrustedTag}");

    public string Text { get; }

    public static NodeRule Only(Guid nodeId) => new($"+{nodeId}");

    /// <param name="ids">Of nodes, owners or join tokens.</param>
    public NodeRule Without(IEnumerable<Guid?> ids) =>
        new(string.Join(' ', [Text, .. ids.OfType<Guid>().Distinct().Select(id => $"-{id}")]).Trim());

    public bool Admits(NodeRecord node)
    {
        var tags = TagsOf(node);
        return this != Withdrawn && Text.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .All(word => tags.Contains(word[1..], StringComparison.Ordinal) == (word[0] == '+'));
    }

    internal static string TagsOf(NodeRecord node) =>
        $"{node.Id} {node.OwnerId} {node.JoinTokenId} {(node.Trusted ? TrustedTag : "")}";
}
