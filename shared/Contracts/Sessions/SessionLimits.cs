namespace Muster.Contracts.Sessions;

/// <summary>docs/sessions.md and docs/templates.md state them.</summary>
public static class SessionLimits
{
    public const int MaxPromptBytes = 1024 * 1024;
    public const int MaxOpenRequests = 1000;
    public const int MaxOpenRequestsWhileMoving = 100;
    public const int MaxOpenPermissions = 32;
    public const int MaxPermissionOptions = 16;
    public const int MaxTitleLength = 200;
    public const int MaxOverlayPromptBytes = 16 * 1024;
    public const int MaxVariables = 200;
    public const int MaxVariableBytes = 64 * 1024;

    public const int MaxTemplateFileBytes = 1024 * 1024;

    /// <summary>A template file together with the files that it names.</summary>
    public const int MaxTemplateUploadBytes = 8 * 1024 * 1024;

    public const int MaxTemplatesPerOrganisation = 500;
    public const int MaxPoolSize = 1000;
    public const int MaxOpenWorkPerOrganisation = 100_000;

    public const int MaxSessionsPerNode = 1000;
    public const int MaxTerminalInputLength = 8 * 1024;
    public const int MaxTerminalSize = 1000;
    public const int MaxPeekLines = 2000;

    /// <summary>Longer output is cut into several events.</summary>
    public const int MaxEventTextLength = 16 * 1024;

    public const int MaxSyncBytes = 4 * 1024 * 1024;

    /// <summary>A request that has not started by then fails, so that every one ends.</summary>
    public static readonly TimeSpan RequestLifetime = TimeSpan.FromHours(24);
}
