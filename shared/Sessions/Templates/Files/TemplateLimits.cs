namespace Muster.Sessions.Templates.Files;

/// <summary>The limits that only a template file has. docs/templates.md states them.</summary>
internal static class TemplateLimits
{
    public const int MaxNameLength = 50;
    public const int MaxLabelLength = 100;
    public const int MaxModelLength = 200;
    public const int MaxDescriptionBytes = 8 * 1024;
    public const int MaxScriptBytes = 1024 * 1024;
    public const int MaxPathLength = 2000;
    public const int MaxListLength = 200;
    public const int MaxDepth = 8;

    /// <summary>Linux takes 128 KiB in one argument.</summary>
    public const int MaxCommandBytes = 64 * 1024;

    /// <summary>Linux commonly takes 2 MiB of arguments and variables together.</summary>
    public const int MaxEnvironmentBytes = 512 * 1024;

    /// <summary>Counts a file each time that it is named, because each template keeps its own copy.</summary>
    public const int MaxNamedBytes = 32 * 1024 * 1024;

    public static readonly TimeSpan MaxDuration = TimeSpan.FromDays(365);
    public static readonly TimeSpan MaxCheckTimeout = TimeSpan.FromSeconds(30);
    public static readonly TimeSpan MinCheckInterval = TimeSpan.FromMilliseconds(100);
}
