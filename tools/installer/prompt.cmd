@set "PATH=%~dp0..;%PATH%"
@cmd /k metrobench --help
