@echo off
rem Finds a Python and runs the bootstrap. No block here has parentheses, since a path may.
setlocal
set "program=%~dp0${program}"
set status=1
if not exist "%program%bootstrap.py" goto zipped

set python="%program%python\python.exe"
if exist %python% goto run
set python=py -${python}
%python% -c pass >nul 2>&1
if "%errorlevel%"=="0" goto run
set python=python
%python% -c pass >nul 2>&1
if "%errorlevel%"=="0" goto run
set python=py -3
%python% -c pass >nul 2>&1
if "%errorlevel%"=="0" goto run

if "%ILIM_LANG%"=="en" goto no_python_en
chcp 949 >nul 2>&1
echo 이 컴퓨터에서 Python을 찾지 못했습니다.
echo 64비트 Python ${python} 버전을 설치하거나, Python이 들어 있는 설치 파일을 받으세요.
goto end
:no_python_en
echo No Python was found. Install 64-bit Python ${python}, or get a bundle that includes Python.
goto end

:zipped
if "%ILIM_LANG%"=="en" goto zipped_en
chcp 949 >nul 2>&1
echo 압축을 먼저 풀어야 합니다.
echo zip 파일을 마우스 오른쪽 버튼으로 눌러 압축을 모두 푼 다음, 그 폴더 안에서 다시 실행하세요.
goto end
:zipped_en
echo Extract the zip first: right-click it, choose Extract All, and start from the new folder.
goto end

:run
%python% -I -S -X utf8 "%program%bootstrap.py" ${action} %*
set status=%errorlevel%

:end
${ending}
exit /b %status%
