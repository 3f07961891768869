namespace Muster.Contracts;

/// <param name="Next">Pass as <c>cursor</c> to get the next page; null on the last.</param>
public sealed record Page<T>(IReadOnlyList<T> Items, string? Next)
{
    public Page<TView> Select<TView>(Func<T, TView> show) => With([.. Items.Select(show)]);

    /// <summary>For items that are shown all at once.</summary>
    public Page<TView> With<TView>(IReadOnlyList<TView> views) => new(views, Next);
}

public static class Page
{
    /// <summary>A list that is short enough to be given whole.</summary>
    public static Page<T> Of<T>(IEnumerable<T> items) => new([.. items], Next: null);
}
