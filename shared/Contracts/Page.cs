namespace Muster.Contracts;

/// <param name="Next">Pass as <c>cursor</c> to get the next page; null on the last.</param>
public sealed record Page<T>(IReadOnlyList<T> Items, string? Next)
{
    public Page<TView> Select<TView>(Func<T, TView> show) => new([.. Items.Select(show)], Next);
}
