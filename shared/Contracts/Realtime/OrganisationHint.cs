namespace Muster.Contracts.Realtime;

/// <summary>A message on <c>orgs:{id}</c>: the list named by <paramref name="Type"/> has changed, so read it again.</summary>
public sealed record OrganisationHint(string Type)
{
    public static OrganisationHint Jobs { get; } = new("jobs");

    public static OrganisationHint Comparisons { get; } = new("comparisons");

    public static OrganisationHint Nodes { get; } = new("nodes");

    public static OrganisationHint Sessions { get; } = new("sessions");

    public static OrganisationHint Templates { get; } = new("templates");

    public static OrganisationHint Work { get; } = new("work");

    public static OrganisationHint Users { get; } = new("users");

    public static OrganisationHint Invitations { get; } = new("invitations");

    public static OrganisationHint Keys { get; } = new("keys");

    public static OrganisationHint Integrations { get; } = new("integrations");
}
