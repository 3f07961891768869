using Muster.FaultHarness;
using Muster.FaultHarness.Parts;

namespace Muster.FaultTests;

internal static class PartNames
{
    /// <param name="name">A part's own name, or a role: <c>leader</c> or <c>standby</c>.</param>
    public static Part Named(this Cluster cluster, string name) => name switch
    {
        "leader" => cluster.Leader,
        "standby" => cluster.Standby,
        _ => cluster.Parts.Single(part => part.Name == name),
    };
}
