@echo off
rem Double-click this to start modelprep in a browser, in your Documents folder. Drop a folder on it to work there.
setlocal
set "FOLDER=%~f1"
if not defined FOLDER set "FOLDER=%USERPROFILE%\Documents"
if not exist "%FOLDER%" set "FOLDER=%USERPROFILE%"
set "PYTHON=python"
where py >nul 2>nul && set "PYTHON=py -3"
%PYTHON% "%~dp0start.py" app "%FOLDER%\."
if errorlevel 1 pause
