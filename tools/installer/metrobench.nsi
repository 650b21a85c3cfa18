; The installer. tools/windows_installer.py lays out the files and defines the names in capitals.

; NSIS for Windows comes with the 32-bit stub alone, which Wine without 32-bit support cannot run.
!if /FileExists "${NSISDIR}\Stubs\zlib-amd64-unicode"
  Target amd64-unicode
!else
  Target x86-unicode
!endif
SetCompressor ${COMPRESSOR}
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off

!include MUI2.nsh
!include LogicLib.nsh

!define CLASSES "Software\Classes"
!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Metrobench"
!define ICON "$INSTDIR\program\metrobench.ico"
!define WINDOW "$INSTDIR\program\pythonw.exe"

Name "Metrobench"
BrandingText "Metrobench ${VERSION}"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\Metrobench"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation

!define MUI_ICON metrobench.ico
!define MUI_UNICON metrobench.ico
!define MUI_LANGDLL_ALLLANGUAGES
!define MUI_LANGDLL_WINDOWTITLE "Metrobench"
!define MUI_LANGDLL_INFO "Language / Язык"
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_FUNCTION OpenWindow
!define MUI_UNCONFIRMPAGE_TEXT_TOP "$(Kept)"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE Russian
!insertmacro MUI_RESERVEFILE_LANGDLL

!macro Words name english russian
  LangString ${name} ${LANG_ENGLISH} "${english}"
  LangString ${name} ${LANG_RUSSIAN} "${russian}"
!macroend
!insertmacro Words Prompt "Metrobench command line" "Командная строка Metrobench"
!insertmacro Words RunFile "Metrobench run" "Запись измерений Metrobench"
!insertmacro Words LessonFile "Metrobench lesson work" "Работа по занятию Metrobench"
!insertmacro Words Preparing "Preparing the first start…" "Подготовка к первому запуску…"
!insertmacro Words Kept \
  "Metrobench will be removed. Your runs, reports and settings stay." \
  "Metrobench будет удалён. Ваши измерения, отчёты и настройки сохранятся."
!insertmacro Words Running \
  "Metrobench is running. Finish any measurement, close it, and try again." \
  "Metrobench запущен. Завершите измерение, закройте программу и повторите попытку."
!insertmacro Words Taken \
  "$INSTDIR holds another program. Choose another folder." \
  "В папке $INSTDIR находится другая программа. Выберите другую папку."
!insertmacro Words Unwritable \
  "Cannot write to $INSTDIR. Choose a folder of your own." \
  "Не удаётся записать в папку $INSTDIR. Выберите папку, доступную вам для записи."

!macro Refuse reason
  MessageBox MB_OK|MB_ICONSTOP "${reason}" /SD IDOK
  SetErrorLevel 2
  Abort "${reason}"
!macroend

; Windows lets nobody write to a program that is running.
!macro RefuseIfInUse file
  ${If} ${FileExists} "${file}"
    ClearErrors
    FileOpen $0 "${file}" a
    ${If} ${Errors}
      !insertmacro Refuse "$(Running)"
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

!macro RefuseIfRunning
  !insertmacro RefuseIfInUse "${WINDOW}"
  !insertmacro RefuseIfInUse "$INSTDIR\program\python.exe"
!macroend

!macro Associate suffix title
  ReadRegStr $0 HKCU "${CLASSES}\${suffix}" ""
  ${If} $0 != "Metrobench${suffix}"
    WriteRegStr HKCU "${CLASSES}\Metrobench${suffix}" Earlier $0
  ${EndIf}
  WriteRegStr HKCU "${CLASSES}\${suffix}" "" "Metrobench${suffix}"
  WriteRegStr HKCU "${CLASSES}\Metrobench${suffix}" "" "${title}"
  WriteRegStr HKCU "${CLASSES}\Metrobench${suffix}\DefaultIcon" "" "${ICON}"
  WriteRegStr HKCU "${CLASSES}\Metrobench${suffix}\shell\open" FriendlyAppName "Metrobench"
  WriteRegStr HKCU "${CLASSES}\Metrobench${suffix}\shell\open\command" "" \
    '"${WINDOW}" -m ui window "%1"'
!macroend

!macro Dissociate suffix
  ReadRegStr $0 HKCU "${CLASSES}\${suffix}" ""
  ReadRegStr $1 HKCU "${CLASSES}\Metrobench${suffix}" Earlier
  ${If} $0 == "Metrobench${suffix}"
    ${If} $1 == ""
      DeleteRegValue HKCU "${CLASSES}\${suffix}" ""
      DeleteRegKey /ifempty HKCU "${CLASSES}\${suffix}"
    ${Else}
      WriteRegStr HKCU "${CLASSES}\${suffix}" "" $1
    ${EndIf}
  ${EndIf}
  DeleteRegKey HKCU "${CLASSES}\Metrobench${suffix}"
!macroend

!macro AnnounceAssociations
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Function .onInit
  !insertmacro MUI_LANGDLL_DISPLAY
FunctionEnd

Function OpenWindow
  Exec '"${WINDOW}" -m ui'
FunctionEnd

Section
  ; The icon marks a folder as ours, so no other program's uninstaller is run or replaced.
  ${If} ${FileExists} "${ICON}"
    !insertmacro RefuseIfRunning
    ExecWait '"$INSTDIR\uninstall.exe" /S _?=$INSTDIR'
  ${ElseIf} ${FileExists} "$INSTDIR\uninstall.exe"
  ${OrIf} ${FileExists} "$INSTDIR\program\python.exe"
    !insertmacro Refuse "$(Taken)"
  ${EndIf}

  ; These two first, so that an installation that is cut short can be removed or repeated.
  ClearErrors
  SetOutPath "$INSTDIR\program"
  SetOverwrite try
  File metrobench.ico
  SetOverwrite on
  ${If} ${Errors}
    !insertmacro Refuse "$(Unwritable)"
  ${EndIf}
  WriteUninstaller "$INSTDIR\uninstall.exe"
  SetOutPath "$INSTDIR"
  File /r "${EVERY_FILE}"

  ; Python compiles what it imports, which would keep the first window waiting.
  DetailPrint "$(Preparing)"
  nsExec::Exec '"$INSTDIR\program\python.exe" -c "import ui.cli.main, ui.desktop.application"'
  Pop $0

  ; Shortcuts start in this folder.
  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\Metrobench.lnk" "${WINDOW}" "-m ui" "${ICON}"
  ReadRegStr $0 HKCU "${ENTRY}" Prompt
  ${IfThen} $0 != "" ${|} Delete "$SMPROGRAMS\$0.lnk" ${|}
  CreateShortcut "$SMPROGRAMS\$(Prompt).lnk" "$INSTDIR\program\prompt.cmd"
  !insertmacro Associate .run "$(RunFile)"
  !insertmacro Associate .lesson "$(LessonFile)"
  !insertmacro AnnounceAssociations

  WriteRegStr HKCU "${ENTRY}" DisplayName "Metrobench"
  WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" DisplayIcon "${ICON}"
  WriteRegStr HKCU "${ENTRY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${ENTRY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegStr HKCU "${ENTRY}" Prompt "$(Prompt)"
  WriteRegStr HKCU "${ENTRY}" Language $LANGUAGE
  WriteRegDWORD HKCU "${ENTRY}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${ENTRY}" NoModify 1
  WriteRegDWORD HKCU "${ENTRY}" NoRepair 1
SectionEnd

Function un.onInit
  ReadRegStr $0 HKCU "${ENTRY}" Language
  ${IfThen} $0 != "" ${|} StrCpy $LANGUAGE $0 ${|}
FunctionEnd

Section Uninstall
  !insertmacro RefuseIfRunning
  ; A later installation in another folder has taken the menu and the file types over.
  ReadRegStr $0 HKCU "${ENTRY}" InstallLocation
  ${If} $0 == $INSTDIR
    ReadRegStr $0 HKCU "${ENTRY}" Prompt
    Delete "$SMPROGRAMS\$0.lnk"
    Delete "$SMPROGRAMS\Metrobench.lnk"
    !insertmacro Dissociate .run
    !insertmacro Dissociate .lesson
    !insertmacro AnnounceAssociations
    DeleteRegKey HKCU "${ENTRY}"
  ${EndIf}
  !include "${REMOVALS}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
SectionEnd
