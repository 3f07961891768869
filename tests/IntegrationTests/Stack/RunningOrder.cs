using Muster.IntegrationTests.Stack;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer(typeof(RunningOrder))]

namespace Muster.IntegrationTests.Stack;

/// <summary>
/// The same order on every run, chosen to keep two cores busy to the end. Classes that mostly wait go first, beside the unit
/// tests, and those that need the cores or a quiet machine come later.
/// </summary>
public sealed class RunningOrder : ITestCollectionOrderer
{
    private const string AllOthers = "*";

    private static readonly string[] Turns =
    [
        ".HubTests", ".UpLifeTests", ".Scheduling.", ".LocalServers.", ".Verification.",
        AllOthers,
        ".Sessions.MigrationTests", ".Recording.", "InChromium", ".Packaging.", ".Up.", ".Sessions.", ".Tls.", ".Compose.",
    ];

    public IReadOnlyCollection<TTestCollection> OrderTestCollections<TTestCollection>(
        IReadOnlyCollection<TTestCollection> testCollections)
        where TTestCollection : ITestCollection =>
    [
        .. testCollections.OrderBy(collection => TurnOf(collection.TestCollectionDisplayName))
            .ThenBy(collection => collection.TestCollectionDisplayName, StringComparer.Ordinal),
    ];

    private static int TurnOf(string name) => Array.IndexOf(Turns, Array.Find(Turns, name.Contains) ?? AllOthers);
}
